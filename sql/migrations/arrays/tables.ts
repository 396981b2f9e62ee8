export const TABLES = `
-- What Orthant calls under a client's role. It is not on the search path, so that psql does not list it.
CREATE SCHEMA mda_catalog;
GRANT USAGE ON SCHEMA mda_catalog TO PUBLIC;

-- It only marks a table as an array: the table itself stays empty.
CREATE ACCESS METHOD mdarray TYPE TABLE HANDLER heap_tableam_handler;

CREATE TABLE mda_private.arrays (
  relation oid PRIMARY KEY,
  child oid NOT NULL UNIQUE,
  keep interval NOT NULL
);

-- One row for each statement that changed an array. Rows are only added, so a long transaction makes no long chain
-- of row versions, and two writers that started from the same step collide on the key.
CREATE TABLE mda_private.writes (
  step bigint NOT NULL,
  version bigint NOT NULL,
  -- The step whose manifest this one builds on: itself, unless it is logged.
  base bigint NOT NULL,
  cells bigint NOT NULL,
  xid xid8 NOT NULL,
  -- Set as the transaction commits, on its last step alone.
  committed_at timestamptz,
  relation oid NOT NULL,
  -- Null where a logged step adds no label.
  shape integer[],
  -- Each axis's first label, then its last.
  bounds text[],
  -- A logged step's rows, sealed. The columns after it are null in such a step.
  logged bytea,
  manifest text,
  -- The column number of each of the manifest's dimensions and attributes.
  dimensions smallint[],
  attributes smallint[],
  description jsonb,
  PRIMARY KEY (relation, step)
);
`;
