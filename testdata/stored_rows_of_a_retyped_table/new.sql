CREATE TABLE orders (id serial PRIMARY KEY, paid boolean, total numeric(12, 2));
CREATE TABLE lines (order_id int REFERENCES orders);
CREATE TABLE history (was orders, batch orders[]);
CREATE VIEW totals AS SELECT (was).total FROM history;
CREATE FUNCTION remember() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO history VALUES (OLD); RETURN NEW; END';
CREATE TRIGGER remember BEFORE UPDATE ON orders FOR EACH ROW EXECUTE FUNCTION remember();
