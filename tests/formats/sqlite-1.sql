BEGIN TRANSACTION;
CREATE TABLE anosy_format (version INTEGER NOT NULL) STRICT;
INSERT INTO "anosy_format" VALUES(1);
CREATE TABLE anosy_knowledge (subject TEXT PRIMARY KEY NOT NULL, record TEXT NOT NULL) STRICT;
INSERT INTO "anosy_knowledge" VALUES('user:ada/location','{"version":1,"fields":[{"name":"x","range":["0","400"]},{"name":"y","range":["0","400"]}]}
{"site":"service/src/main.rs:47","answer":"true","outcome":["1"],"query":{"ranges":[["0","400"],["0","400"]],"nodes":["const 0","const 1","var 0","sum -200 1*%2","abs %3","var 1","sum -200 1*%5","abs %6","sum -100 1*%4 1*%7","le0 %8"],"valid":"%1","panics":"%0","results":["%9"]}}
{"site":"service/src/main.rs:47","answer":"true","outcome":["1"],"query":{"ranges":[["0","400"],["0","400"]],"nodes":["const 0","const 1","var 0","sum -300 1*%2","abs %3","var 1","sum -200 1*%5","abs %6","sum -100 1*%4 1*%7","le0 %8"],"valid":"%1","panics":"%0","results":["%9"]}}
832f19dcfce92ffdb7953661bd59dc512d3a1482408eaa159bab9d0ed14f5532
');
COMMIT;
