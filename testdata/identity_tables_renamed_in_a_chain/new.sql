CREATE TABLE live (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY); -- pgschema:renamed-from staged
CREATE TABLE archived (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY); -- pgschema:renamed-from live
CREATE TABLE notes (about int REFERENCES live);

CREATE TABLE log (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY);
CREATE TABLE old_log (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY); -- pgschema:renamed-from log
