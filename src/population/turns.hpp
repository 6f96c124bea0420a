#ifndef EABF_POPULATION_TURNS_HPP
#define EABF_POPULATION_TURNS_HPP

#include <array>

namespace eabf {

// Evaluations that have begun take turns to advance, so that each round's
// solves go side by side. advance(item) is true once that item is done.
template <class Item>
class Turns {
 public:
  template <class Advance>
  void add(const Item& item, const Advance& advance) {
    items_[count_++] = item;
    while (count_ == kMost) take_round(advance);
  }

  template <class Advance>
  void finish(const Advance& advance) {
    while (count_ > 0) take_round(advance);
  }

 private:
  // Enough to keep the lanes full, and few enough to stay in the cache.
  static constexpr int kMost = 64;

  template <class Advance>
  void take_round(const Advance& advance) {
    int kept = 0;
    for (int i = 0; i < count_; ++i) {
      if (!advance(items_[i])) items_[kept++] = items_[i];
    }
    count_ = kept;
  }

  std::array<Item, kMost> items_{};
  int count_ = 0;
};

}  // namespace eabf

#endif
