export const TABLES = `
-- What Orthant calls under a client's role. It is not on the search path, so that psql does not list it.
CREATE SCHEMA mda_catalog;
GRANT USAGE ON SCHEMA mda_catalog TO PUBLIC;

-- It only marks a table as an array: the table itself stays empty.
CREATE ACCESS METHOD mdarray TYPE TABLE HANDLER heap_tableam_handler;

CREATE TABLE mda_private.arrays (
  relation oid PRIMARY KEY,
  keep interval NOT NULL,
  -- The chunk shape that was asked for, if any.
  chunk integer[]
);

-- One row for each statement that changed an array. Rows are only added, so a long transaction makes no long chain
-- of row versions, and two writers that started from the same step collide on the key.
CREATE TABLE mda_private.writes (
  step bigint NOT NULL,
  version bigint NOT NULL,
  -- The step at which this one's ref begins. Each step after that adds a suffix to it.
  base bigint NOT NULL,
  cells bigint NOT NULL,
  xid xid8 NOT NULL,
  -- Set as the transaction commits, on its last step alone.
  committed_at timestamptz,
  -- Infinity once no new transaction is to use the step, then a time at which that was already so.
  retired_at timestamptz,
  relation oid NOT NULL,
  -- The bytes of the suffixes since the base.
  suffix_bytes integer NOT NULL,
  -- The manifest's ref, or a suffix to it. Sealed, because a suffix holds cells.
  piece bytea NOT NULL,
  -- Null where a suffix adds no label.
  shape integer[],
  -- Each axis's first label, then its last.
  bounds text[],
  -- The column number of each of the manifest's dimensions and attributes. Null from here on for a suffix.
  dimensions smallint[],
  attributes smallint[],
  description jsonb,
  PRIMARY KEY (relation, step)
);
`;
