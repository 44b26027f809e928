SELECT string_agg(name || '/' || nick, ',' ORDER BY name) = 'Ann Lee/ann,Bo Li/b' FROM members;
