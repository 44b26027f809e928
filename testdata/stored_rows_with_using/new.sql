CREATE TABLE fees (
    amount numeric -- pgschema:using amount / 100.0
);
CREATE TABLE history (
    was fees -- pgschema:using ROW((was).amount / 100.0)::fees
);
