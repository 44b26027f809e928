SELECT string_agg(id || label, ' ' ORDER BY id) = '1x 2home' AND (SELECT (entry).id FROM whole) = 1 FROM named;
