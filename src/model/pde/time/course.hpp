// All that one solve of a group did. The adjoint goes back through its `tape`,
// and a solve at nearby parameters can make the same choices, so that the
// difference between the two is smooth.
#ifndef EABF_MODEL_PDE_TIME_COURSE_HPP
#define EABF_MODEL_PDE_TIME_COURSE_HPP

#include <deque>
#include <memory>
#include <vector>

#include "model/pde/time/stepper.hpp"

namespace eabf {

// The piece of the time axis whose doses are in force, and the time that the
// tests read.
struct Clock {
  int piece = 0;
  double middle = 0;
};

// A *knot* is a time that the parameters may move: the end of a piece, or after
// those the time of an event.
constexpr int kNoKnot = -1;

// Steps run across a leg, from one break to the next. On the way to rest it has
// no end, and the time stands still.
struct Leg {
  Clock clock;
  double from = 0, span = 1;
  int from_knot = kNoKnot, to_knot = kNoKnot;

  bool is_timeless() const { return to_knot == kNoKnot; }
};

struct TapeEntry {
  enum class Kind { wake, assign, refresh, jump, step, observe, cross, rest };
  Kind kind;
  Leg leg;  // where there is no step, just the time and its knot
  // Among the tape's states or steps.
  int stored = -1;
  // Of the stop or the trigger. For a step, the entry at which it was
  // linearised.
  int index = 0;
  // Shares of the leg at the ends of a step; or first, of the step that an
  // observation or an event is within, or -1.
  std::array<double, 2> shares{-1, -1};
  const Assignment* change = nullptr;
  RowRange points{};
  bool is_profile = false;
  double pace = 0;  // of the margin of a trigger, as it crosses zero
};

// Its storage outlives a solve, as most have the same shape.
class PdeTape {
 public:
  std::vector<TapeEntry> entries;

  void clear() {
    entries.clear();
    states_used_ = steps_used_ = 0;
  }
  int store(const Unknowns& x) { return add(x, states_, states_used_); }
  int store(const dirk::Step& step) { return add(step, steps_, steps_used_); }
  const Unknowns& state(int index) const { return states_[index]; }
  const dirk::Step& step(int index) const { return steps_[index]; }
  double vectors() const {
    return states_used_ + (dirk::kStages + 2.0) * steps_used_;
  }

 private:
  template <class Item>
  static int add(const Item& item, std::deque<Item>& items, int& used) {
    if (used == length(items)) items.emplace_back();
    items[used] = item;
    return used++;
  }

  std::deque<Unknowns> states_;
  std::deque<dirk::Step> steps_;
  int states_used_ = 0, steps_used_ = 0;
};

struct HeldStep {
  double to;  // as a share of its leg
  bool linearises;
  Iterations iterations;
};

// A steady state that is the only one near it, and the factors there; or else
// the count of the steps to one that depends on the way.
struct HeldRest {
  std::shared_ptr<BorderedFactors> factors;
  Unknowns x;
  int steps = 0;
};

struct Choices {
  std::vector<HeldStep> steps;
  std::vector<HeldRest> rests;
};

// What stayed between two points of the mesh.
struct Hidden {
  bool peak = false, edge = false;  // the latter is of any phase
};

struct Course {
  int group = 0;
  std::vector<double> inputs;
  Outline outline;
  int knots = 0;
  // Either may be null. Choices are written unless they are held.
  PdeTape* tape = nullptr;
  Choices* choices = nullptr;
  bool holds_choices = false;
  // Whether what all levels share is made as wrong as it may be: the tips of
  // corners, and the points that are past a switch.
  bool doubts = false;
  Hidden hidden;

  void note(const TapeEntry& entry) const {
    if (tape != nullptr) tape->entries.push_back(entry);
  }
  void note(TapeEntry entry, const Unknowns& x) const {
    if (tape == nullptr) return;
    entry.stored = tape->store(x);
    tape->entries.push_back(entry);
  }
};

}  // namespace eabf

#endif
