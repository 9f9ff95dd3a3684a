#pragma once

#include "calibd/v1/store.pb.h"
#include "daemon/store/store.h"

/// The second copy of the calibrations that must never be lost.
namespace calibd {

/// A candidate that is damaged in the database is taken from the copy before.
v1::SafeCopy copy_of(Store& store, const v1::SafeCopy& before);

/// Reports the database as damaged if it lacks a change that the copy has, and mends its candidates from the copy.
void compare_with(const v1::SafeCopy& copy, Store& store);

/// Puts the copy's calibrations into an empty database, with its active snapshot active.
void seed_from(const v1::SafeCopy& copy, Store& store);

/// For a database that takes the place of a later one: no id is used a second time, and no command that the later one
/// may have carried out is carried out again. The action goes into the history of activations.
void follow_on(const v1::SafeCopy& later, std::string_view action, Store& store);

}  // namespace calibd
