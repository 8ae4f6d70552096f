// One pass over all vertices of a PostGIS value of any type, trusting none of it.
#pragma once

#include "core/shape/plane.h"

namespace hilbert::shape {

void survey_value(const char *bytes, size_t size, hc_survey &survey);

} // namespace hilbert::shape
