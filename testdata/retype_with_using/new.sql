CREATE TABLE fees (
    cents numeric(8,2), -- pgschema:using cents::numeric / 100
    -- pgschema:using paid = 'y'
    paid boolean,
    due bigint -- pgschema:using due + length(cents)
);
