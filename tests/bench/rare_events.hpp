#pragma once

namespace san::bench {

/// How long the automatic governor takes on models with known answers, and whether it is right.
void automatic_governor();
void large_models();
/// How often intervals cover the truth, over many seeds.
void coverage();

}  // namespace san::bench
