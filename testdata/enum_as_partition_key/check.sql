SELECT string_agg(tableoid::regclass || ':' || id, ' ' ORDER BY id) = 'sales_north:1 sales_rest:2' FROM sales;
