SELECT (SELECT sum(id) FROM things) = 4 AND (SELECT colour FROM chairs) = 'red' AND (SELECT watts FROM lamps) = 60;
