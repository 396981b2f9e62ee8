-- What the frozen folder was made from. The view expected.NAME computes the rows that the array NAME must hold.
CREATE SCHEMA expected;

-- Every type of attribute, with nulls, empty cells, ragged edges and special values.
CREATE VIEW expected.cells AS
SELECT y, x,
  CASE WHEN (x + y) % 11 <> 0 THEN x * y % 3 = 0 END AS bool,
  CASE WHEN x > 6 THEN x * 9 - y * y END::int2 AS int2,
  CASE WHEN y = 3 THEN -2147483648 WHEN y <> 4 THEN x * x * 1000 + y END::int4 AS int4,
  CASE WHEN x = 5 THEN 9223372036854775807 ELSE x::int8 * y * 1000000007 END AS int8,
  CASE x * 100 + y WHEN 101 THEN 'NaN' WHEN 202 THEN '-0' WHEN 303 THEN 'Infinity' WHEN 404 THEN NULL
    ELSE (27315 + x * 13 + y * y % 97) / 100.0::float8 END::real AS float4,
  CASE x * 100 + y WHEN 101 THEN '-Infinity' WHEN 202 THEN '5e-324' ELSE (x + 1) / (y + 7)::float8 END AS float8,
  date '1999-12-01' + x + y AS date,
  timestamp '1969-07-20 20:17:40.5' + make_interval(hours => x, mins => y) AS timestamp,
  timestamptz '2030-01-01 00:00+00' + make_interval(hours => nullif(x, y)) AS timestamptz,
  (ARRAY['', 'naïve', 'it''s', NULL])[1 + (x / 5 + y) % 4] AS text
FROM generate_series(0, 36) y, generate_series(0, 44) x WHERE (x * 7 + y) % 29 <> 0;

CREATE TABLE c_auto USING mdarray WITH (dimensions = 'y,x', chunk = '32,32') AS TABLE expected.cells;
CREATE TABLE c_smallest USING mdarray WITH (compression = 'smallest') AS TABLE c_auto;
CREATE TABLE c_packed USING mdarray WITH (compression = 'packed') AS TABLE c_auto;
CREATE TABLE c_wavelet USING mdarray WITH (compression = 'wavelet') AS TABLE c_auto;
CREATE TABLE c_wavelet_huffman USING mdarray WITH (compression = 'wavelet_huffman') AS TABLE c_auto;
CREATE TABLE c_plain USING mdarray WITH (compression = 'plain') AS TABLE c_auto;
CREATE TABLE c_indexed USING mdarray AS TABLE c_auto;
CREATE INDEX ON c_indexed (float4) WITH (bins = 8, binning = equi_depth);
CREATE INDEX ON c_indexed (int2) WITH (bins = 5, binning = equi_width);
CREATE INDEX ON c_indexed (float8);
CREATE INDEX ON c_indexed (int8);

-- Data that leads `smallest` to each of its own codecs, and a mask that is kept as a Roaring set.
CREATE VIEW expected.textures AS
SELECT y, x, (x * x / 9 + y * y / 5 + x * y / 7 + (x * 7919 + y * 104729) % 3)::int4 AS smooth,
  get_byte(decode(md5((x % 50)::text), 'hex'), y % 2)::int4 * 65537 AS repeating,
  CASE WHEN (x * 128 + y) % 3001 = 0 THEN x END AS rare, (x * 37 + y * 101) % 1000 AS binned
FROM generate_series(0, 127) y, generate_series(0, 127) x;
CREATE TABLE textures USING mdarray WITH (dimensions = 'y,x', compression = 'smallest') AS TABLE expected.textures;
CREATE INDEX ON textures (binned) WITH (bins = 16);

-- Every type of dimension, in a sparse array whose labels arrive out of order.
CREATE VIEW expected.axes AS
SELECT (n % 3)::int2 AS int2, n * 7 % 5 AS int4, n % 2 * 10000000000 AS int8, (n % 4 / 10.0)::real AS float4,
  -n / 3::float8 AS float8, date '2000-02-28' + n % 3 AS date, timestamp '2000-01-01' - make_interval(secs => n % 5) AS timestamp,
  timestamptz '2000-01-01 00:00+00' + make_interval(hours => n % 2) AS timestamptz, chr(122 - n % 6) AS text, n AS v
FROM generate_series(1, 200) n;
CREATE TABLE axes USING mdarray WITH (dimensions = 'int2,int4,int8,float4,float8,date,timestamp,timestamptz,text')
AS SELECT * FROM expected.axes WHERE v <= 100;
INSERT INTO axes SELECT * FROM expected.axes WHERE v > 100;

-- An imported array, whose first axis descends.
CREATE VIEW expected.imported AS
SELECT y::float8, x::float8, (y * 10 + x)::real AS band_1 FROM generate_series(1, 4) y, generate_series(1, 5) x;
CREATE TABLE picture USING mdarray WITH (dimensions = 'y,x') AS TABLE expected.imported;
COPY picture TO 'picture.tif' (FORMAT geotiff);
CREATE TABLE imported USING mdarray AS SELECT * FROM read_array('picture.tif') AS file(y, x, band_1);
DROP TABLE picture;

-- A version for each kind of write. The last few are small enough to wait in the catalog.
CREATE TABLE history (t int, gone int, v real NOT NULL CHECK (v >= 0), PRIMARY KEY (t)) USING mdarray WITH (chunk = '64', keep = '1000 years');
INSERT INTO history SELECT t, t, t FROM generate_series(2, 400, 2) t;
INSERT INTO history SELECT t, t, 1 FROM generate_series(-99, 99, 2) t;
UPDATE history SET v = v * 2 WHERE t > 200;
DELETE FROM history WHERE t < 0;
ALTER TABLE history DROP gone, ADD note text DEFAULT 'old';
CALL add_dimension('history', 'member', 0);
INSERT INTO history (t, v, note, member) VALUES (1000, 5, 'new', 1);
UPDATE history SET v = 0 WHERE t = 2 AND member = 0;
DELETE FROM history WHERE t = 4 AND member = 0;
COMMENT ON TABLE history IS 'Ten versions';
CREATE VIEW expected.history AS
SELECT t, CASE WHEN t = 2 THEN 0 WHEN t % 2 = 1 THEN 1 WHEN t > 200 THEN t * 2 ELSE t END::real AS v, 'old' AS note, 0 AS member
FROM generate_series(1, 400) t WHERE t <> 4 AND (t % 2 = 0 OR t < 100)
UNION ALL SELECT 1000, 5, 'new', 1;

CREATE VIEW highest AS SELECT * FROM window_agg(subset(textures, y = 3), top => max(smooth), x = 3);
CREATE VIEW expected.highest AS
SELECT x, max(smooth) OVER (ORDER BY x ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING) AS top FROM expected.textures WHERE y = 3;

CREATE TABLE ordinary AS SELECT 'kept' AS word;
CREATE ROLE reader LOGIN PASSWORD 'frozen';
GRANT SELECT ON highest TO reader;
GRANT SELECT (y, x, int2) ON c_auto TO reader;
