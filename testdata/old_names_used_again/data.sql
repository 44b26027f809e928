INSERT INTO users (mood) VALUES ('fine');
SELECT setval('users_id_seq', 50);
