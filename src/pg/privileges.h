/* Who may learn what a table holds from its index. */
#ifndef HILBERT_PRIVILEGES_H
#define HILBERT_PRIVILEGES_H

#include "pg/compat.h"

#include "utils/acl.h"
#include "utils/rls.h"

static inline bool hilbert_hides_rows(Oid table, Oid user) {
    return check_enable_rls(table, user, true) == RLS_ENABLED;
}

/* Whether a user may read every row of a table. Unless `attribute` is 0, that column will do. */
static inline bool hilbert_may_read_rows(Oid table, AttrNumber attribute, Oid user) {
    return !hilbert_hides_rows(table, user) &&
           (pg_class_aclcheck(table, user, ACL_SELECT) == ACLCHECK_OK ||
            (attribute > 0 &&
             pg_attribute_aclcheck(table, attribute, user, ACL_SELECT) == ACLCHECK_OK));
}

#endif
