import { type Kysely, sql } from 'kysely';

/**
 * The two ways from the host back to the engine: dblink for fragments, and postgres_fdw for each array's child.
 * dblink's functions are declared one by one, so that a dblink extension of the user's own may stand beside them.
 */
export async function up(db: Kysely<unknown>): Promise<void> {
  await sql`
    CREATE SCHEMA mda_link;
    COMMENT ON SCHEMA mda_link IS 'How PostgreSQL reads rows from Orthant''s engine';
    GRANT USAGE ON SCHEMA mda_link TO PUBLIC;

    CREATE DOMAIN mda_private.seal AS boolean;
    REVOKE ALL ON DOMAIN mda_private.seal FROM PUBLIC;

    CREATE TABLE mda_private.link (connection text NOT NULL);
    INSERT INTO mda_private.link VALUES ('');

    CREATE FUNCTION mda_private.dblink_connect(text, text) RETURNS text
      AS '$libdir/dblink', 'dblink_connect' LANGUAGE c STRICT;
    CREATE FUNCTION mda_private.dblink_disconnect(text) RETURNS text
      AS '$libdir/dblink', 'dblink_disconnect' LANGUAGE c STRICT;
    CREATE FUNCTION mda_private.dblink_get_connections() RETURNS text[]
      AS '$libdir/dblink', 'dblink_get_connections' LANGUAGE c;

    -- The user name says whose link this is, and no client can choose it.
    CREATE FUNCTION mda_link.open() RETURNS void
    LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
    BEGIN
      IF 'mda_link' = ANY (mda_private.dblink_get_connections()) THEN
        PERFORM mda_private.dblink_disconnect('mda_link');
      END IF;
      PERFORM mda_private.dblink_connect('mda_link', connection || ' user=' || pg_backend_pid()) FROM mda_private.link;
    END $$;

    -- dblink_fetch takes no connection string, so its caller can reach only a link that is already open.
    CREATE FUNCTION mda_link.pull(link text, ticket text, batch integer) RETURNS SETOF record
      AS '$libdir/dblink', 'dblink_fetch' LANGUAGE c STRICT ROWS 1;

    -- Counts a fragment's batches as they are needed. The first three arguments only give the planner its estimate:
    -- it reads them as those of generate_series, and multiplies by the one row that it expects of each pull.
    CREATE FUNCTION mda_link.batches(one bigint, estimate bigint, step bigint, ticket text) RETURNS SETOF integer
    LANGUAGE sql STRICT COST 1 SUPPORT generate_series_int8_support
    BEGIN ATOMIC
      WITH RECURSIVE batch(n) AS (
        SELECT 1 UNION ALL SELECT n + 1 FROM batch, mda_link.pull('mda_link', ticket, -n - 1) AS another(yes boolean)
      )
      SELECT n FROM batch;
    END;

    -- Unary plus gives back its argument, and so these read an integer's bits as another type of its width.
    CREATE FUNCTION mda_link.bits_as_float4(integer) RETURNS real AS 'int4up' LANGUAGE internal IMMUTABLE STRICT;
    CREATE FUNCTION mda_link.bits_as_float8(bigint) RETURNS float8 AS 'int8up' LANGUAGE internal IMMUTABLE STRICT;
    CREATE FUNCTION mda_link.bits_as_timestamp(bigint) RETURNS timestamp AS 'int8up' LANGUAGE internal IMMUTABLE STRICT;
    CREATE FUNCTION mda_link.bits_as_timestamptz(bigint) RETURNS timestamptz
      AS 'int8up' LANGUAGE internal IMMUTABLE STRICT;

    CREATE EXTENSION IF NOT EXISTS postgres_fdw SCHEMA mda_private;
    CREATE SERVER mda_engine FOREIGN DATA WRAPPER postgres_fdw OPTIONS (
      host '', port '1', dbname 'children', sslmode 'prefer', gssencmode 'disable', application_name '%p',
      fetch_size '10000', updatable 'false', truncatable 'false'
    );
    CREATE USER MAPPING FOR PUBLIC SERVER mda_engine OPTIONS (user 'children', password '');

    CREATE FUNCTION mda_private.publish_link(host text, port integer, password text) RETURNS void
    LANGUAGE plpgsql SET search_path = pg_catalog, pg_temp AS $$
    BEGIN
      UPDATE mda_private.link SET connection = format(
        'host=''%s'' port=%s password=%s dbname=fragments sslmode=prefer gssencmode=disable connect_timeout=10',
        regexp_replace(host, E'([\\\\\\\\''])', E'\\\\\\\\\\\\1', 'g'), port, password);
      EXECUTE format('ALTER SERVER mda_engine OPTIONS (SET host %L, SET port %L)', host, port);
      EXECUTE format('ALTER USER MAPPING FOR PUBLIC SERVER mda_engine OPTIONS (SET password %L)', password);
    END $$;

    REVOKE ALL ON FUNCTION mda_private.dblink_connect, mda_private.dblink_disconnect,
      mda_private.dblink_get_connections, mda_private.publish_link FROM PUBLIC;
    GRANT EXECUTE ON ALL FUNCTIONS IN SCHEMA mda_link TO PUBLIC;
  `.execute(db);
}
