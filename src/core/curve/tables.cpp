#include "core/curve/tables.h"

#include "core/curve/catalog.h"

namespace hilbert {
namespace {

template <const auto &kDefinition>
constexpr auto kStates = make_state_table(kDefinition);

template <const auto &kDefinition>
alignas(64) constexpr auto kStrides = make_stride_table(kStates<kDefinition>);

} // namespace

Curve<2> plane_curve(int mapping) {
    if (mapping == HC_Z2)
        return {kStates<kZOrder>, kStrides<kZOrder>};
    return {kStates<kHilbert>, kStrides<kHilbert>};
}

Curve<4> box_curve(int mapping, int curve) {
    if (curve == HC_ALBER)
        return {kStates<kAlber>, kStrides<kAlber>};
    if (curve == HC_ALBER_ROTATED)
        return {kStates<kAlberRotated>, kStrides<kAlberRotated>};
    if (curve == HC_MOORE)
        return {kStates<kMoore>, kStrides<kMoore>};
    if (mapping == HC_H4XY)
        return {kStates<kHaverkortXy>, kStrides<kHaverkortXy>};
    return {kStates<kHaverkort>, kStrides<kHaverkort>};
}

} // namespace hilbert
