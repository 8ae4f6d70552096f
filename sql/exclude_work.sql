-- The check of an exclusion constraint reads few pages and no needless rows, however many rows pass
-- its other operators, and still finds every conflict.
CREATE SCHEMA exclude_work;
SET search_path = exclude_work, public;

-- Loads 2,000 rows, and says what one more of them costs and whether `conflict` is refused: as
-- the rows were inserted, after a rebuild, and when the constraint is added.
CREATE FUNCTION try(columns text, keys text, fitting text, conflict text,
                    OUT few_buffers boolean, OUT refused integer) LANGUAGE plpgsql AS $$
DECLARE
    exclusion text := format('ALTER TABLE t ADD CONSTRAINT c EXCLUDE USING hilbert4d (%s) WITH (node_capacity = 32)', keys);
    insertion text := format('INSERT INTO t SELECT %s FROM generate_series(%%s) i', replace(fitting, '%', '%%'));
    step text;
BEGIN
    EXECUTE format('CREATE TABLE t (%s)', columns);
    EXECUTE exclusion;
    EXECUTE format(insertion, '1, 2000');
    few_buffers := true;
    refused := 0;
    FOREACH step IN ARRAY ARRAY['SELECT', 'REINDEX TABLE t', 'ALTER TABLE t DROP CONSTRAINT c'] LOOP
        EXECUTE step;
        IF step !~ 'DROP' THEN
            PERFORM hilbert4d_check('c', true);
            few_buffers := few_buffers AND buffers_of(format(insertion, '2001, 2001')) < 30;
        END IF;
        BEGIN
            EXECUTE format('INSERT INTO t VALUES (%s)', conflict);
            IF step ~ 'DROP' THEN
                EXECUTE exclusion;
            END IF;
        EXCEPTION WHEN exclusion_violation THEN
            refused := refused + 1;
        END;
    END LOOP;
    DROP TABLE t;
END $$;

-- For most types, a rival's entry lies within that of the group's value.
SELECT type, try.*
FROM (VALUES ('text', 'lion', 'tiger'),
             ('numeric', '1e30', '1000000000000000000000000000001'),
             ('bigint', '4611686018427387906', '4611686018427387905'),
             ('timestamp', 'infinity', '294276-12-31 23:59:59'),
             ('float8', '1.7e308', '1.6e308'),
             ('interval', '1000000 years', '1000000 years 1 us'),
             ('uuid', '00000000-0000-0002-0000-000000000000', '00000000-0000-0001-0000-000000000000'),
             ('inet', '2001:db8::1:0:1/64', '2001:db8::2:0:1/64'),
             ('bytea', 'elephant', 'elephants')) v (type, value, rival),
     try('cage integer, animal ' || type, 'cage WITH =, animal WITH <>',
         format('i %% 2, %L::%s', value, type), format('1, %L', rival));
SELECT * FROM try('a text, b numeric', 'a WITH <>, b WITH <>', $$'x' || i % 3, round(1, i % 3)$$, $$'y', 2$$);
SELECT * FROM try('r int4range, a text', 'r WITH &&, a WITH <>', $$int4range(i, 3000), nullif('x', CASE WHEN i < 9 THEN 'x' END)$$,
                  $$'[50,51)', 'y'$$);

SELECT * FROM try('r int4range, a text, b integer', 'r WITH =, a WITH <>, b WITH <>',
                  $$CASE WHEN i % 50 = 1 THEN 'empty' ELSE int4range(i, i + 1) END, 'x', 1$$, $$'empty', 'y', 2$$);

SELECT type, try.*
FROM (VALUES ('int4range', 'int4range(0, 10)', '[10,11)'),
             ('daterange', $$daterange(date '2000-01-01' + 3 * i, date '2000-01-02' + 3 * i)$$, '(,2000-01-04)'),
             ('numrange', 'numrange(-i, i)', '[7,7.5)'),
             ('int4multirange', 'int4multirange(int4range(-2 * i, 2 * i + 1))', '{[7,8),[9,10)}')) v (type, fitting, rival),
     try('r ' || type, 'r WITH -|-', fitting, quote_literal(rival));

-- Equal values that are spelled differently do not conflict, and a query does not go by digests.
CREATE TABLE spelled (n numeric, EXCLUDE USING hilbert4d (n WITH <>));
INSERT INTO spelled VALUES (1), (1.0), (NULL), (1.00);
CALL force_scan('Search');
SELECT * FROM versus_seqscan('SELECT n FROM spelled WHERE n <> 2');
SELECT * FROM versus_seqscan('SELECT n FROM spelled WHERE n <> 1');

SET client_min_messages = warning;
DROP SCHEMA exclude_work CASCADE;
