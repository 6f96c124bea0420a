// What the doses given so far have still to do. Its times move with the
// parameters, so it is drawn up afresh on each walk.
#ifndef EABF_MODEL_ODE_DOSING_AGENDA_HPP
#define EABF_MODEL_ODE_DOSING_AGENDA_HPP

#include <algorithm>
#include <cmath>
#include <vector>

#include "derivative/quantity.hpp"
#include "support/numbers.hpp"

namespace eabf {

// A dose once its lag, bioavailability and duration are known.
struct Delivery {
  int compartment = 0;
  double nominal = 0;  // the amount on its record
  bool is_infusion = false;
  Traced lag, size, duration;  // the size of an infusion is its rate
};

struct Agenda {
  struct Item {
    Traced time;
    bool is_ending = false;  // so an infusion that is now running
    Delivery delivery;
  };

  struct Arrival {
    Traced time;
    double amount = 0;
    bool has_come = false;
  };

  std::vector<Item> items;  // in order of time
  // The latest at each compartment, and then at any.
  std::vector<Arrival> arrivals;

  // A time within rounding of `t` is at it.
  bool is_due_by(double t) const {
    return !items.empty() && next() - slack() <= t;
  }
  bool is_due_before(double t) const {
    return !items.empty() && next() + slack() < t;
  }
  bool has_bolus_by(double t) const {
    for (const Item& item : items) {
      if (item.time.value - slack() > t) break;
      if (!item.delivery.is_infusion) return true;
    }
    return false;
  }
  double next() const { return items.front().time.value; }

  void add(const Item& item) {
    const auto is_later = [&](const Item& other) {
      return other.time.value > item.time.value;
    };
    items.insert(std::find_if(items.begin(), items.end(), is_later), item);
  }

  Item take() {
    const Item item = items.front();
    items.erase(items.begin());
    return item;
  }

  void move_back(double span) {
    for (Item& item : items) item.time.value -= span;
    for (Arrival& arrival : arrivals) {
      if (arrival.has_come) arrival.time.value -= span;
    }
  }

  void merge(const Agenda& other) {
    for (const Item& item : other.items) add(item);
    for (int i = 0; i < length(arrivals); ++i) {
      const Arrival& theirs = other.arrivals[i];
      if (!arrivals[i].has_come ||
          (theirs.has_come && theirs.time.value > arrivals[i].time.value)) {
        arrivals[i] = theirs;
      }
    }
  }

 private:
  double slack() const { return 8 * kEpsilon * std::fabs(next()); }
};

}  // namespace eabf

#endif
