/** These catch the SQL that the planner never sees, such as a function's body. */
export const GUARDS = `
CREATE FUNCTION mda_private.refuse_write() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  RAISE feature_not_supported USING
    MESSAGE = pg_catalog.format('array "%s" cannot be written from here', TG_TABLE_NAME),
    DETAIL = 'An array is not written by MERGE, through a view, in a WITH query, under EXPLAIN ANALYZE, '
      'or from a function, rule or trigger.',
    HINT = 'Send the INSERT, UPDATE, DELETE, TRUNCATE or COPY as a statement of its own.';
END $$;

CREATE FUNCTION mda_private.check_definitions() RETURNS event_trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET jit = off AS $$
DECLARE
  -- A client that sets this by itself can only confuse an array that it owns.
  planned boolean := coalesce(current_setting('mda.planned', true), '') = 'on';
  method oid := (SELECT oid FROM pg_am WHERE amname = 'mdarray');
  touched oid[];
  target oid;
  fault text;
BEGIN
  -- The relations that the command made or changed, and those that these now refer to.
  WITH changed AS (
    SELECT CASE classid
      WHEN 'pg_class'::regclass THEN coalesce((SELECT indrelid FROM pg_index WHERE indexrelid = objid), objid)
      WHEN 'pg_trigger'::regclass THEN (SELECT tgrelid FROM pg_trigger WHERE oid = objid)
      WHEN 'pg_rewrite'::regclass THEN (SELECT ev_class FROM pg_rewrite WHERE oid = objid)
      WHEN 'pg_policy'::regclass THEN (SELECT polrelid FROM pg_policy WHERE oid = objid)
      WHEN 'pg_publication_rel'::regclass THEN (SELECT prrelid FROM pg_publication_rel WHERE oid = objid)
    END AS relation FROM pg_event_trigger_ddl_commands() WHERE command_tag NOT IN ('COMMENT', 'REINDEX', 'SECURITY LABEL'))
  SELECT array_agg(c.oid) INTO touched FROM pg_class c
  WHERE c.relam = method AND c.oid = ANY (ARRAY(
    SELECT relation FROM changed
    UNION SELECT confrelid FROM pg_constraint, changed WHERE conrelid = relation
    UNION SELECT inhparent FROM pg_inherits, changed WHERE inhrelid = relation
    UNION SELECT inhrelid FROM pg_inherits, changed WHERE inhparent = relation));

  FOREACH target IN ARRAY coalesce(touched, '{}') LOOP
    SELECT CASE
      WHEN c.relrowsecurity OR EXISTS (SELECT FROM pg_policy WHERE polrelid = target) THEN 'row security'
      WHEN EXISTS (SELECT FROM pg_constraint WHERE contype = 'f' AND target IN (conrelid, confrelid)) THEN 'foreign keys'
      WHEN EXISTS (SELECT FROM pg_trigger WHERE tgrelid = target AND tgname <> 'mda_guard') THEN 'triggers'
      WHEN EXISTS (SELECT FROM pg_trigger WHERE tgrelid = target
                   AND tgfoid <> 'mda_private.refuse_write'::regproc) THEN 'triggers'
      WHEN EXISTS (SELECT FROM pg_rewrite WHERE ev_class = target) THEN 'rules'
      WHEN EXISTS (SELECT FROM pg_publication_rel WHERE prrelid = target) THEN 'publications'
      WHEN EXISTS (SELECT FROM pg_inherits WHERE inhrelid = target OR inhparent = target
                   AND inhrelid IS DISTINCT FROM to_regclass('mda_private.array_' || target))
        THEN 'inheritance or partitioning'
      WHEN EXISTS (SELECT FROM pg_index WHERE indrelid = target AND NOT indisprimary AND (indisunique OR indisexclusion))
        THEN 'unique or exclusion constraints'
      WHEN EXISTS (SELECT FROM pg_constraint WHERE conrelid = target AND condeferrable) THEN 'deferrable constraints'
      WHEN EXISTS (SELECT FROM pg_attribute WHERE attrelid = target AND (attgenerated <> '' OR attidentity <> ''))
        THEN 'generated or identity columns'
    END INTO fault FROM pg_class c WHERE c.oid = target;
    IF fault IS NOT NULL THEN
      RAISE feature_not_supported USING MESSAGE = format('arrays do not support %s', fault),
        DETAIL = format('%s is an array.', target::regclass);
    END IF;
    IF NOT planned THEN
      RAISE feature_not_supported USING MESSAGE = format('array %s cannot be defined from here', target::regclass),
        HINT = 'Send CREATE TABLE ... USING mdarray, ALTER TABLE or CREATE INDEX as a statement of its own.';
    END IF;
    IF EXISTS (SELECT FROM mda_private.arrays WHERE relation = target) THEN
      PERFORM mda_private.align_child(target);
    END IF;
  END LOOP;
END $$;

CREATE FUNCTION mda_private.forget_dropped() RETURNS event_trigger
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
  dropped oid[] := ARRAY(
    SELECT objid FROM pg_event_trigger_dropped_objects() WHERE classid = 'pg_class'::regclass AND objsubid = 0);
BEGIN
  IF EXISTS (
    SELECT FROM pg_event_trigger_dropped_objects()
    WHERE original AND (object_type = 'trigger' AND address_names[3] = 'mda_guard'
      OR schema_name = 'mda_private' AND object_name IN (
        SELECT 'array_' || relation FROM mda_private.arrays WHERE relation <> ALL (dropped))))
  THEN
    RAISE feature_not_supported USING MESSAGE = 'an array cannot do without its guard trigger or its child table',
      HINT = 'Drop the array itself.';
  END IF;
  -- The janitor removes the steps, so that it never waits for a lock on them.
  DELETE FROM mda_private.arrays WHERE relation = ANY (dropped);
END $$;

CREATE EVENT TRIGGER mda_check_definitions ON ddl_command_end EXECUTE FUNCTION mda_private.check_definitions();
CREATE EVENT TRIGGER mda_forget_dropped ON sql_drop EXECUTE FUNCTION mda_private.forget_dropped();
`;
