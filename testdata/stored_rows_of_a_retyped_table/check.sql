SELECT (SELECT orders::text FROM orders) = '(1,,6.00)' AND nextval('orders_id_seq') = 2
    AND (SELECT was::text = '(1,,5.00)' AND batch[1] = was FROM history);
