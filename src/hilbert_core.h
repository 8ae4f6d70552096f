/*
 * The whole C ABI of the core. Include this header, not its parts.
 *
 * The core takes bytes, does a bounded piece of work and returns. It allocates nothing, throws
 * nothing and calls nothing back, so the caller owns all memory and may longjmp between calls.
 *
 * Memory is aligned to 8 and need not be initialised. A page is HC_PAGE_SIZE bytes. A function that
 * reads a page needs one that hc_page_match has accepted, and that has not changed since; it is
 * then safe on any bytes. A box is 2 * dims doubles, its coordinates: low and high of axis 0, low
 * and high of axis 1, ...
 */
#ifndef HILBERT_CORE_H
#define HILBERT_CORE_H

#include "core/abi/boxes.h"
#include "core/abi/change.h"
#include "core/abi/curve.h"
#include "core/abi/entries.h"
#include "core/abi/load.h"
#include "core/abi/meta.h"
#include "core/abi/projection.h"
#include "core/abi/search.h"
#include "core/abi/segments.h"
#include "core/abi/shape.h"
#include "core/abi/sphere.h"
#include "core/abi/trial.h"

#endif
