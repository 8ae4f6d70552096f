/* amvalidate: whether an operator class agrees with the type that its support function names. */
#include "pg/am/validate.h"

#include "access/amvalidate.h"
#include "access/htup_details.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_amproc.h"
#include "catalog/pg_opclass.h"
#include "catalog/pg_type.h"
#include "parser/parse_coerce.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
#include "utils/syscache.h"

#include "pg/am/callbacks.h"
#include "pg/types/unit.h"

typedef struct {
    const char *name;
    Oid family, input;
    bool valid;
} Validation;

static void complain(Validation *class, const char *problem) {
    ereport(INFO, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
            errmsg("operator class \"%s\" of access method hilbert4d %s", class->name, problem));
    class->valid = false;
}

static bool has_signature(Oid function, int number) {
    return number == HILBERT_OPTIONS_PROC
               ? check_amoptsproc_signature(function)
               : check_amproc_signature(function, INTERNALOID, true, 1, 1, INTERNALOID);
}

bool hilbert_has_distance(Oid family) {
    CatCList *operators = SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(family));
    bool found = false;

    for (int i = 0; i < operators->n_members; i++)
        found |=
            ((Form_pg_amop)GETSTRUCT(&operators->members[i]->tuple))->amoppurpose == AMOP_ORDER;
    ReleaseCatCacheList(operators);
    return found;
}

void hilbert_check_members(Oid family, Oid opclass, List *operators, List *functions) {
    ListCell *cell;

    foreach (cell, functions) {
        Oid function = ((const OpFamilyMember *)lfirst(cell))->object;

        if (!has_signature(function, ((const OpFamilyMember *)lfirst(cell))->number))
            ereport(ERROR, errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
                    errmsg("%s cannot be a support function of access method hilbert4d",
                           format_procedure(function)),
                    errdetail("It must take one argument of type internal, and return internal."));
    }
}

static const HilbertType *validate_functions(Validation *class) {
    CatCList *functions = SearchSysCacheList1(AMPROCNUM, ObjectIdGetDatum(class->family));
    const HilbertType *type = NULL;

    for (int i = 0; i < functions->n_members; i++) {
        Form_pg_amproc function = (Form_pg_amproc)GETSTRUCT(&functions->members[i]->tuple);

        if (function->amproclefttype != function->amprocrighttype ||
            !has_signature(function->amproc, function->amprocnum))
            complain(class, psprintf("has function %s with the wrong signature",
                                     format_procedure(function->amproc)));
        else if (function->amproclefttype == class->input &&
                 function->amprocnum == HILBERT_TYPE_PROC)
            type = hilbert_type_from(function->amproc, class->input);
    }
    ReleaseCatCacheList(functions);
    if (type == NULL)
        complain(class, "has no support function for its type");
    return type;
}

/* A linear type takes arguments of several types, and has distances of its own. */
static bool has_operands(const Validation *class, const HilbertType *type,
                         const HilbertStrategy *strategy, Form_pg_amop member) {
    Oid argument = type->linear                     ? member->amoprighttype
                   : OidIsValid(strategy->argument) ? strategy->argument
                                                    : class->input;
    Oid result = !strategy->orders ? BOOLOID
                 : type->linear    ? get_op_rettype(member->amopopr)
                                   : FLOAT8OID;

    return check_amop_signature(member->amopopr, result, member->amoplefttype, argument) &&
           (!strategy->orders || opfamily_can_sort_type(member->amopsortfamily, result));
}

static void validate_operators(Validation *class, const HilbertType *type) {
    CatCList *operators = SearchSysCacheList1(AMOPSTRATEGY, ObjectIdGetDatum(class->family));
    int found = 0;

    for (int i = 0; i < operators->n_members; i++) {
        Form_pg_amop member = (Form_pg_amop)GETSTRUCT(&operators->members[i]->tuple);
        bool orders = member->amoppurpose == AMOP_ORDER;
        const HilbertStrategy *strategy = type->strategies;

        if (!IsBinaryCoercible(class->input, member->amoplefttype) ||
            member->amopstrategy > LAST_STRATEGY)
            continue;
        while (strategy->number != 0 && strategy->number != member->amopstrategy)
            strategy++;
        found++;
        if (strategy->number == 0 || strategy->orders != orders ||
            strcmp(strategy->name, get_opname(member->amopopr)) != 0)
            complain(class, psprintf("has operator %s under the wrong strategy number %d",
                                     format_operator(member->amopopr), member->amopstrategy));
        else if (!has_operands(class, type, strategy, member))
            complain(class, psprintf("has operator %s with the wrong signature",
                                     format_operator(member->amopopr)));
    }
    ReleaseCatCacheList(operators);
    if (found == 0)
        complain(class, "has no operator");
}

bool hilbert_validate(Oid opclass) {
    HeapTuple tuple = SearchSysCache1(CLAOID, ObjectIdGetDatum(opclass));

    if (!HeapTupleIsValid(tuple))
        elog(ERROR, "cache lookup failed for operator class %u", opclass);
    Form_pg_opclass form = (Form_pg_opclass)GETSTRUCT(tuple);
    Validation class = {NameStr(form->opcname), form->opcfamily, form->opcintype, true};
    const HilbertType *type = validate_functions(&class);

    if (type != NULL)
        validate_operators(&class, type);
    ReleaseSysCache(tuple);
    return class.valid;
}
