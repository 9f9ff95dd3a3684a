#pragma once

#include <optional>

#include "solver/geometry/marker_family.h"
#include "solver/vision/pyramid.h"
#include "solver/vision/quad.h"

namespace calibd::vision {

/// What an outline seems to be. Only a fit of its pattern can confirm that.
struct Reading {
  int id;
  Quad quad;  ///< Turned upright.
};

/// The nearest code to the cells inside an outline, if it has a black border on a light ground and one is near.
std::optional<Reading> read_marker(const Pyramid& pyramid, const Quad& outline, const MarkerStyle& style);

/// Slides an expected marker by up to three cells each way, to where its pattern matches best. Nothing if it matches
/// nowhere.
std::optional<Quad> slide_onto_marker(const Pyramid& pyramid, const Quad& expected, const MarkerStyle& style, int id);

}  // namespace calibd::vision
