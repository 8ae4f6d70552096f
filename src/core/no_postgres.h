// Fails the build if a PostgreSQL header reaches the core.
#pragma once

#if defined(POSTGRES_H) || defined(PG_VERSION_NUM) || __has_include("postgres.h")
#error "the core must be built without PostgreSQL's headers"
#endif
