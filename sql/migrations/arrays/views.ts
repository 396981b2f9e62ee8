export const VIEWS = `
-- Each step of the arrays that the role may read, with what a suffix leaves to earlier ones filled in.
CREATE VIEW mda_private.steps AS
SELECT w.relation, n.nspname::text AS schema, c.relname::text AS name, w.step, w.version, w.committed_at, w.cells,
  axes.shape, axes.bounds, b.dimensions, b.attributes, b.description,
  w.cells * (b.description->>'cellBytes')::bigint AS raw_bytes,
  (b.description->>'storedBytes')::bigint + w.suffix_bytes AS stored_bytes
FROM mda_private.writes w
JOIN pg_class c ON c.oid = w.relation
JOIN pg_namespace n ON n.oid = c.relnamespace
JOIN mda_private.writes b ON b.relation = w.relation AND b.step = w.base
CROSS JOIN LATERAL (
  SELECT shape, bounds FROM mda_private.writes a
  WHERE a.relation = w.relation AND a.step <= w.step AND a.shape IS NOT NULL ORDER BY a.step DESC LIMIT 1) axes
WHERE w.retired_at IS NULL AND has_any_column_privilege(w.relation, 'SELECT') AND has_schema_privilege(n.oid, 'USAGE');

CREATE VIEW mda_private.newest AS
SELECT s.*, a.keep
FROM mda_private.arrays a
CROSS JOIN LATERAL (
  SELECT * FROM mda_private.steps s
  WHERE s.relation = a.relation AND s.step = (SELECT max(step) FROM mda_private.writes WHERE relation = a.relation)
  OFFSET 0) s;

CREATE VIEW mda.arrays WITH (security_barrier) AS
SELECT name,
  ARRAY(SELECT attname::text FROM unnest(dimensions) WITH ORDINALITY d(number, place)
        JOIN pg_attribute ON attrelid = relation AND attnum = number ORDER BY place) AS dimensions,
  shape, cells, raw_bytes, stored_bytes, version,
  ARRAY(SELECT jsonb_array_elements_text(description->'chunk')::integer) AS chunk,
  keep, schema
FROM mda_private.newest ORDER BY schema, name;
COMMENT ON VIEW mda.arrays IS 'The current version of each array';

CREATE VIEW mda.dimensions WITH (security_barrier) AS
SELECT name, attname::text AS dimension, place::integer AS position, format_type(atttypid, NULL) AS type,
  shape[place] AS length, bounds[2 * place - 1] AS first_label, bounds[2 * place] AS last_label,
  about->>'units' AS units, about->>'longName' AS long_name, schema
FROM mda_private.newest
CROSS JOIN unnest(dimensions) WITH ORDINALITY d(number, place)
CROSS JOIN LATERAL (SELECT description->'dimensions'->(place::integer - 1)) j(about)
JOIN pg_attribute ON attrelid = relation AND attnum = number
WHERE has_column_privilege(relation, number, 'SELECT') ORDER BY schema, name, place;
COMMENT ON VIEW mda.dimensions IS 'The dimensions of each array';

CREATE VIEW mda.attributes WITH (security_barrier) AS
SELECT name, attname::text AS attribute, format_type(atttypid, NULL) AS type,
  about->>'compression' AS compression, about->>'codec' AS codec,
  cells * (about->>'cellBytes')::bigint AS raw_bytes, (about->>'storedBytes')::bigint AS stored_bytes,
  (about->>'bins')::integer AS bins, about->>'binning' AS binning,
  about->>'units' AS units, about->>'longName' AS long_name, schema
FROM mda_private.newest
CROSS JOIN unnest(attributes) WITH ORDINALITY d(number, place)
CROSS JOIN LATERAL (SELECT description->'attributes'->(place::integer - 1)) j(about)
JOIN pg_attribute ON attrelid = relation AND attnum = number
WHERE has_column_privilege(relation, number, 'SELECT') ORDER BY schema, name, place;
COMMENT ON VIEW mda.attributes IS 'The attributes of each array, and how they are stored';

CREATE VIEW mda.versions WITH (security_barrier) AS
SELECT name, version, committed_at, shape, cells, stored_bytes, schema
FROM mda_private.steps WHERE committed_at IS NOT NULL ORDER BY schema, name, version;
COMMENT ON VIEW mda.versions IS 'The committed versions that as_of and restore_version can reach';

-- Labels are in the array's files, so the engine is asked. The ticket holds the version that the snapshot sees, and
-- is signed here. A client can reach this function only through the view, which checks the column's privilege.
CREATE FUNCTION mda_private.labels(target oid, last_step bigint, axis bigint)
RETURNS TABLE ("position" integer, value text, true_label text)
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  request text;
  ticket text;
BEGIN
  IF NOT mda_private.lock_array(target, 'ACCESS SHARE') THEN RETURN; END IF;
  SELECT 'labels_' || axis || '_' || string_agg(encode(piece, 'hex'), '_' ORDER BY step) INTO request
  FROM mda_private.writes WHERE relation = target AND step <= last_step
    AND step >= (SELECT base FROM mda_private.writes WHERE relation = target AND step = last_step);
  ticket := request || '_' || encode(mda_private.proof_of(request), 'hex');
  PERFORM mda_link.open();
  RETURN QUERY SELECT r.* FROM (SELECT mda_link.batches(1, 1, 1, ticket) AS n) b,
    LATERAL mda_link.pull('mda_link', ticket, b.n) AS r(place integer, shown text, spelled text);
END $$;

CREATE VIEW mda.coordinates WITH (security_barrier) AS
SELECT name, dimension, l.position, coalesce(nullif(true_label, ''), value) AS label, value, schema
FROM (
  SELECT name, attname::text AS dimension, schema, relation, step, place
  FROM mda_private.newest
  CROSS JOIN unnest(dimensions) WITH ORDINALITY d(number, place)
  JOIN pg_attribute ON attrelid = relation AND attnum = number
  WHERE has_column_privilege(relation, number, 'SELECT')) axes,
  LATERAL mda_private.labels(relation, step, place - 1) l;
COMMENT ON VIEW mda.coordinates IS 'The labels of each axis, as its own calendar spells them and as SQL sees them';

CREATE PROCEDURE mda.add_dimension("array" regclass, dimension name, label anycompatible) LANGUAGE plpgsql AS $$
BEGIN
  RAISE feature_not_supported USING MESSAGE = 'add_dimension cannot be called from here',
    HINT = 'Send CALL add_dimension(''ocean'', ''member'', 0) as a statement of its own.';
END $$;
COMMENT ON PROCEDURE mda.add_dimension IS 'Adds a dimension to an array; the existing cells get the label';

CREATE PROCEDURE mda.restore_version("array" regclass, version bigint) LANGUAGE plpgsql AS $$
BEGIN
  RAISE feature_not_supported USING MESSAGE = 'restore_version cannot be called from here',
    HINT = 'Send CALL restore_version(''ocean'', 3) as a statement of its own.';
END $$;
COMMENT ON PROCEDURE mda.restore_version IS 'Makes an earlier version of an array the newest';

GRANT SELECT ON mda.arrays, mda.dimensions, mda.attributes, mda.versions, mda.coordinates TO PUBLIC;
`;
