/* The hooks fire from the query that loads the library, and call whichever they replace. */
#ifndef HILBERT_HOOKS_H
#define HILBERT_HOOKS_H

void hilbert_hook_planner(void);
void hilbert_hook_jit(void);
void hilbert_hook_explain(void);

#endif
