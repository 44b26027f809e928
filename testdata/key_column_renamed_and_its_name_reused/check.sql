SELECT legacy = 1 AND nextval('accounts_legacy_seq') = 2 FROM accounts;
