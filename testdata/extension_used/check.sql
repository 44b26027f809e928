SELECT email = 'a@B' FROM members;
