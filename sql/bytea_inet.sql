-- bytea, inet and cidr keys, and ranges of addresses. columns_differential has the awkward values.
CREATE SCHEMA keys;
SET search_path = keys, public;
CREATE TYPE addresses AS RANGE (subtype = inet);

-- Each condition is right, and reads few of the leaves.
CREATE TABLE hosts AS
SELECT i AS id, sha256(int4send(i)) AS digest, 'a common beginning' || int4send(i) AS padded, address,
       network(set_masklen(address, masklen(address) - i % 7)) AS net,
       addresses(host(block)::inet, host(broadcast(block))::inet, '[]') AS span
FROM generate_series(1, 30000) i,
     LATERAL (SELECT CASE i % 3 WHEN 0 THEN inet '10.0.0.0' + i * 64
                                WHEN 1 THEN inet '2001:db8::' + i * 64
                                ELSE format('2a00:%s::1', to_hex(i))::inet END) a (address),
     LATERAL (SELECT CASE i % 2 WHEN 0 THEN set_masklen(inet '1.0.0.0' + i * 256, 24)
                                ELSE format('2001:db8:%s::/48', to_hex(i))::inet END) b (block);
CREATE INDEX hosts_digest ON hosts USING hilbert4d (digest) WITH (node_capacity = 50);
CREATE INDEX hosts_padded ON hosts USING hilbert4d (padded) WITH (node_capacity = 50);
CREATE INDEX hosts_address ON hosts USING hilbert4d (address) WITH (node_capacity = 50);
CREATE INDEX hosts_net ON hosts USING hilbert4d (net) WITH (node_capacity = 50);
CREATE INDEX hosts_span ON hosts USING hilbert4d (span) WITH (node_capacity = 50);
VACUUM ANALYZE hosts;
CALL force_scan('Index Scan');
SELECT condition, compared.*, leaf_pages < 40 AS narrow
FROM unnest(ARRAY[
         $$digest = sha256(int4send(7))$$, $$digest < '\x0040'$$, $$digest BETWEEN '\x80' AND '\x8040'$$,
         $$padded = 'a common beginning' || int4send(7)$$,
         $$address = '10.0.3.0'$$, $$address = '2001:db8::100'$$, $$address = '2a00:5::1'$$,
         $$address < '10.0.9.0'$$, $$address >= '2a00:7500::'$$,
         $$address BETWEEN '2001:db8::100' AND '2001:db8::1000'$$,
         $$net > '2001:db8::100/126' AND net < '2001:db8::1000/122'$$,
         $$address << '10.1.0.0/20'$$, $$address <<= '2001:db8::1:0/116'$$, $$address && '2a00:100::/26'$$,
         $$net >> '10.0.3.1'$$, $$net >>= '2001:db8::101'$$, $$net && '2a00:5::/64'$$,
         $$span @> inet '1.50.4.4'$$, $$span @> inet '2001:db8:7::1'$$,
         $$span && addresses('1.0.8.0', '1.0.20.0')$$]) condition,
     concat('SELECT id FROM hosts WHERE ', condition) query, versus_seqscan(query) compared, pages_read(query);
CALL force_scan('any');
SELECT * FROM versus_seqscan($$SELECT id FROM hosts WHERE span @> inet '1.50.4.4'$$);

-- Entries cannot restore these keys, so only payloads return them.
CREATE INDEX hosts_carried ON hosts USING hilbert4d (digest, address, net) INCLUDE (id) WHERE id < 100;
SELECT index, pg_index_column_has_property(index, 1, 'returnable') AS returnable
FROM unnest('{hosts_digest,hosts_address,hosts_net,hosts_span,hosts_carried}'::regclass[]) index;
CALL force_scan('Index Only Scan');
SELECT * FROM versus_seqscan($$SELECT digest, address, net FROM hosts WHERE id < 100 AND digest > ''$$);
CREATE INDEX ON hosts USING hilbert4d (address, net, digest, id);

-- A value is the same key whether it is plain, compressed or external.
CREATE TABLE blobs (id integer, value bytea);
CREATE INDEX blobs_value ON blobs USING hilbert4d (value) INCLUDE (id);
CREATE VIEW long_values AS
SELECT repeat('x', 3000)::bytea || int4send(i) AS value FROM generate_series(1, 3) i
UNION ALL SELECT repeat('x', 1000000)::bytea
UNION ALL SELECT string_agg(sha256(int4send(i)), '' ORDER BY i) FROM generate_series(1, 1000) i
UNION ALL VALUES (bytea ''), (NULL);
INSERT INTO blobs SELECT 1, value FROM long_values;
ALTER TABLE blobs ALTER value SET STORAGE EXTERNAL;
INSERT INTO blobs SELECT 2, value FROM long_values;
VACUUM blobs;
SELECT hilbert4d_check('blobs_value', true);
SELECT sign, compared.*
FROM unnest('{=,<,>=,<>}'::text[]) sign, versus_seqscan(format(
    'SELECT a.id, b.* FROM blobs a, LATERAL (SELECT id, md5(value) FROM blobs WHERE value %s a.value OFFSET 0) b',
    sign)) compared;
CALL force_scan('any');

-- Exclusion constraints
\set VERBOSITY terse
CREATE TABLE extents (id bytea, blocks int4range, EXCLUDE USING hilbert4d (id WITH =, blocks WITH &&));
INSERT INTO extents VALUES ('\x01', '[1,5)'), ('\x0100', '[1,5)'), ('\x01', '[5,9)'), (NULL, '[1,5)'), (NULL, '[1,5)');
INSERT INTO extents VALUES ('\x01', '[4,5)');

CREATE TABLE subnets (tenant integer, net cidr, EXCLUDE USING hilbert4d (tenant WITH =, net WITH &&));
INSERT INTO subnets VALUES (1, '10.0.0.0/8'), (2, '10.0.0.0/8'), (1, '11.0.0.0/8'), (1, 'a00::/8'), (1, NULL),
                           (1, '2001:db8::/127'), (1, '2001:db8::2/127');
INSERT INTO subnets VALUES (1, '10.255.255.255');
INSERT INTO subnets VALUES (1, '2001:db8::3');
INSERT INTO subnets VALUES (1, '::/0');

-- The first two have the same entry.
CREATE TABLE leases (address inet, EXCLUDE USING hilbert4d (address WITH =));
INSERT INTO leases VALUES ('10.0.0.1/8'), ('10.16.0.1/8'), ('10.0.0.1/9'), ('10.0.0.1'), ('::ffff:10.0.0.1');
INSERT INTO leases VALUES ('10.16.0.1/8');

CREATE TABLE pools (span addresses, EXCLUDE USING hilbert4d (span WITH &&));
INSERT INTO pools VALUES ('[10.0.0.0,10.0.0.9)'), ('[10.0.0.9,::1)'), ('[::1,::2)'), ('empty'), ('empty');
INSERT INTO pools VALUES ('[255.0.0.0,255.0.0.1)');

-- Ranges of bytea have no places.
CREATE TYPE digests AS RANGE (subtype = bytea);
CREATE TABLE shards (span digests);
\set VERBOSITY sqlstate
CREATE INDEX ON shards USING hilbert4d (span);

SET client_min_messages = warning;
DROP SCHEMA keys CASCADE;
