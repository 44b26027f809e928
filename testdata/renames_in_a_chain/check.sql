SELECT (SELECT (planned, charged, former, tier)::text FROM prices) = '(,12,10,usual)'
    AND (SELECT code FROM stock) = 'b' AND (SELECT code FROM last_stock) = 'a'
    AND nextval('stock_id_seq') = 51 AND nextval('last_stock_id_seq') = 2;
