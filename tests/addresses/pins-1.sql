PRAGMA application_id = 1885957747;
PRAGMA user_version = 1;
CREATE TABLE pins (address TEXT PRIMARY KEY, lat REAL NOT NULL, lon REAL NOT NULL);
INSERT INTO pins VALUES ('Hauptstraße 99, Marbach', 50.2101, 6.6701);
