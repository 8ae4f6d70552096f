"""Sessions keep text as text, and a contest refuses wrong answers and wrong plans."""

import contextlib
import unittest

from harness.cluster import throwaway_cluster
from harness.contest import (GIST, HILBERT, PLAIN_HILBERT, SPGIST, Contender, Contest, Scan,
                             same_answer)
from harness.datasets import BOX, DATA_SETS
from harness.nodes import require_no_nodes
from harness.project import Failure
from harness.psql import Session, SqlError, copy_field, identifier, literal

AWKWARD = "it's \\ a \"text\", :ERROR\n\\.\n\\echo é\t`x`"
QUERY = "SELECT count(*), sum(id) FROM boxes WHERE g && box '(0.4,0.4),(0.5,0.5)'"


class OnAServer(unittest.TestCase):
    session: Session

    @classmethod
    def setUpClass(cls) -> None:
        cleanup = contextlib.ExitStack()
        cls.addClassCleanup(cleanup.close)
        cluster = cleanup.enter_context(throwaway_cluster({"jit": "off"}))
        cls.session = cleanup.enter_context(Session(cluster.environment()))
        cls.session.run("CREATE EXTENSION hilbert_rtree")
        DATA_SETS["inv2"].load(cls.session, "source", 5000)

    def contest(self) -> Contest:
        self.session.run("DROP TABLE IF EXISTS boxes;"
                         f"CREATE TABLE boxes AS SELECT id, {BOX} AS g FROM source")
        return Contest(self.session, "boxes", rounds=2)

    def test_text_stays_text(self) -> None:
        table = identifier(AWKWARD)
        self.session.run(f"CREATE TABLE {table} AS SELECT {literal(AWKWARD)}::text AS t")
        self.session.copy(table, [f"{copy_field(AWKWARD)}\n".encode()])
        self.assertEqual(self.session.rows(f"TABLE {table}"), [[AWKWARD], [AWKWARD]])

    def test_a_session_outlives_an_error(self) -> None:
        for sql, message in (("SELECT 1 / 0", "division by zero"), ("SELECT '", "unterminated")):
            with self.assertRaisesRegex(SqlError, message):
                self.session.run(sql)
        self.assertEqual(self.session.row("SELECT 1, NULL"), ["1", ""])

    def test_an_unknown_setting_is_an_error(self) -> None:
        with self.assertRaisesRegex(SqlError, "unrecognized"):
            with self.session.settings({"hilbert4d.misspelt": "off"}):
                self.fail("the setting was accepted")

    def test_each_contender_reads_its_own_index(self) -> None:
        contest = self.contest()
        outcomes = contest.race([GIST, SPGIST], QUERY)
        self.assertEqual(outcomes[GIST].answer, contest.verify([GIST, SPGIST], QUERY))
        self.assertGreater(outcomes[GIST].pages, 0)
        self.assertGreater(outcomes[SPGIST].pages, outcomes[GIST].pages)

    def test_wrong_answers_are_refused(self) -> None:
        contest = self.contest()
        contest.build([GIST, SPGIST])
        self.session.run("UPDATE pg_index SET indisready = false "
                         f"WHERE indexrelid = '{contest.index(SPGIST).name}'::regclass")
        self.session.run("INSERT INTO boxes VALUES (0, '(0,0),(1,1)')")
        with self.assertRaisesRegex(Failure, "the answers differ"):
            contest.race([GIST, SPGIST], QUERY)
        with self.assertRaisesRegex(Failure, "a sequential scan says"):
            contest.verify([SPGIST], QUERY)

    def test_wrong_plans_are_refused(self) -> None:
        contest = self.contest()
        with self.assertRaisesRegex(Failure, "lacks Index Scan"):
            contest.once(Contender("B-tree", "btree", column="id"), QUERY)
        with self.assertRaisesRegex(Failure, "lacks Index Only Scan"):
            contest.once(GIST, QUERY, Scan.INDEX_ONLY)

    def test_our_nodes_are_told_from_plain_scans(self) -> None:
        contest = self.contest()
        contest.verify([HILBERT, PLAIN_HILBERT], QUERY, (Scan.INDEX, Scan.BITMAP))
        contest.verify([HILBERT], "SELECT count(*) FROM boxes WHERE g <-> point(0.5, 0.5) < 0.1",
                       (Scan.INDEX, Scan.INDEX_ONLY))
        with self.assertRaisesRegex(Failure, "lacks Index Only Scan .* hilbert4d search"):
            contest.once(HILBERT, QUERY, Scan.INDEX_ONLY)
        with self.assertRaisesRegex(Failure, "lacks Index Scan .* Index Scan"), \
                self.session.settings(PLAIN_HILBERT.settings):
            contest.once(HILBERT, QUERY)
        with self.assertRaisesRegex(Failure, "the oracle's plan has a hilbert4d search node"), \
                contest.using(HILBERT, QUERY):
            require_no_nodes(self.session, QUERY)


class Answers(unittest.TestCase):
    def test_only_fractions_may_differ_and_only_slightly(self) -> None:
        self.assertTrue(same_answer("10,2.5000001", "10,2.5"))
        for other in ("10000001,2.5", "10000000,2.51", "10000000,", "10000000"):
            self.assertFalse(same_answer("10000000,2.5", other), other)
