#include "model/ode/implicit/seeds.hpp"

#include <algorithm>
#include <cmath>

namespace eabf {
namespace {

constexpr int kMostSeeds = 100000;
// The first pieces halve this many times toward the start.
constexpr int kSeedHalvings = 10;
// A quartic's errors have both signs, so its mean is this much better.
constexpr double kSeedSlack = 30;
constexpr double kSeedReach = 3;  // see Encloser
constexpr double kLargestMisfit = 1e6;
constexpr double kShortestSeed = 1e-15;  // as a share of the time
constexpr double kSoaringPast = 100;
constexpr int kSwitchHalvings = 40;
constexpr double kSwitchShare = 1e-9;  // of the time, for a gap's slope

}  // namespace

Seeds::Seeds(const ImplicitSpec& spec, double* registers, int count)
    : spec_(spec),
      registers_(registers),
      columns_(length(spec.columns)),
      now_(spec.seeds.results.size()),
      sizes_(columns_),
      values_(columns_),
      bounds_(spec.seed_time < 0 ? 0 : count),
      quantities_(History::kNodes * sizes_.size()),
      now_quantities_(now_.size()) {}

bool Seeds::fill(History& history, double start,
                 const std::vector<DelayLaw>& laws, double accuracy,
                 PathObserver& observer) {
  const bool is_traced = observer.needs().each_step;
  const auto add = [&](History::Piece piece) {
    if (is_traced) sample(piece, &observer);
    history.add_seed(piece, values_.data(),
                     is_traced ? quantities_.data() : nullptr);
  };
  if (spec_.seed_time < 0) {
    const bool is_finite = sample({start - 1, 1}, nullptr);
    add({start - 1, 1});
    return is_finite;
  }
  double reach = 0;
  for (const DelayLaw& law : laws) reach = std::max(reach, law.reach());
  double age = std::ldexp(reach, -kSeedHalvings);
  open_.assign(1, {start - age, age});
  for (int k = 0; k < kSeedHalvings; ++k, age *= 2)
    open_.push_back({start - 2 * age, age});
  const auto mass_beyond = [&](double time) {
    double mass = 0;
    for (const DelayLaw& law : laws)
      mass = std::max(mass, law.mass_beyond(start - time));
    return mass;
  };
  for (int i = 0; i < length(bounds_); ++i) bounds_[i] = {registers_[i]};
  std::fill(sizes_.begin(), sizes_.end(), 0.0);
  for (const History::Piece piece : open_) {
    for (const double share : History::kShares) {
      const double time = piece.start + share * piece.length,
                   mass = mass_beyond(time);
      evaluate(time);
      for (int column = 0; column < columns_; ++column)
        sizes_[column] =
            std::max(sizes_[column], mass * std::fabs(now_[column]));
    }
  }
  while (!open_.empty()) {
    const History::Piece piece = open_.back();
    open_.pop_back();
    if (!sample(piece, nullptr) || history.kept() > kMostSeeds) return false;
    double mass = mass_beyond(piece.start + piece.length), densest = 0;
    for (const DelayLaw& law : laws)
      densest = std::max(densest, 100 / law.width());
    // A jump is closed in until its piece has no weight.
    mass = std::min(mass, densest * piece.length);
    const double middle = std::min(mass_beyond(piece.start + piece.length / 2),
                                   piece.length * densest / 100);
    for (int column = 0; column < columns_; ++column)
      sizes_[column] =
          std::max(sizes_[column], middle * std::fabs(values_[column][2]));
    if (piece.length <
            kShortestSeed *
                (std::fabs(start) + std::fabs(piece.start) + reach / 1024) ||
        misfit(piece) * mass <= kSeedSlack * accuracy) {
      add(piece);
    } else {
      const double half = piece.length / 2;
      open_.insert(open_.end(),
                   {{piece.start + half, half}, {piece.start, half}});
    }
  }
  for (int gap = columns_; is_traced && gap < length(now_); ++gap)
    add_switches(history, gap, observer);
  return true;
}

bool Seeds::has_light_tail(double start, const DelayLaw& law, int column,
                           double accuracy) {
  if (law.is_uniform() || spec_.seed_time < 0) return true;
  const auto size = [&](double delay) {
    evaluate(start - delay);
    return std::fabs(now_[column]);
  };
  const auto weighted = [&](double delay) {
    return law.density(delay) * delay * size(delay);
  };
  double largest = 0;
  for (const DelayLaw::Cell& cell : law.cells())
    largest = std::max(largest, weighted(cell.to));
  // The last cell is too rough for a past that soars within it.
  const DelayLaw::Cell& last = law.cells().back();
  const bool soars = size(last.to) > kSoaringPast * size(last.from);
  return !(weighted(soars ? last.from : last.to) > accuracy * largest);
}

void Seeds::add_switches(History& history, int gap, PathObserver& observer) {
  const auto gap_at = [&](double t) {
    evaluate(t);
    return now_[gap];
  };
  std::vector<Traced>& switches = history.seed_switches();
  for (int index = history.first(); index < history.kept(); ++index) {
    double from = history.piece(index).start,
           to = from + history.piece(index).length;
    if (index + 1 < history.kept()) to = history.piece(index + 1).start;
    const bool was_above = gap_at(from) > 0;
    if ((gap_at(to) > 0) == was_above) continue;
    for (int k = 0; k < kSwitchHalvings; ++k) {
      const double middle = (from + to) / 2;
      ((gap_at(middle) > 0) == was_above ? from : to) = middle;
    }
    const double near =
        kSwitchShare * (std::fabs(to) + history.piece(history.first()).length);
    const double rate = (gap_at(to + near) - gap_at(to - near)) / (2 * near);
    evaluate(to);
    observer.read_seeds(now_quantities_.data());
    const Quantity shift = observer.sum(finite_or_zero(-1 / rate),
                                        now_quantities_[gap], 0, kFixed);
    const auto is_same = [=](Traced other) {
      return std::fabs(other.value - to) < near;
    };
    if (shift != kFixed &&
        std::none_of(switches.begin(), switches.end(), is_same))
      switches.push_back({to, shift});
  }
}

void Seeds::evaluate(double t) {
  if (spec_.seed_time >= 0) registers_[spec_.seed_time] = t;
  spec_.seeds.run(registers_, now_.data());
}

bool Seeds::sample(History::Piece piece, PathObserver* observer) {
  bool is_finite = true;
  for (int node = 0; node < History::kNodes; ++node) {
    if (node == 0 || spec_.seed_time >= 0)
      evaluate(piece.start + History::kShares[node] * piece.length);
    if (observer != nullptr) {
      observer->read_seeds(now_quantities_.data());
      std::copy_n(now_quantities_.begin(), columns_,
                  &quantities_[node * sizes_.size()]);
    }
    for (int column = 0; column < columns_; ++column) {
      values_[column][node] = now_[column];
      is_finite = is_finite && std::isfinite(now_[column]);
    }
  }
  return is_finite;
}

double Seeds::misfit(History::Piece piece) {
  bounds_[spec_.seed_time] = {{piece.start, piece.start + piece.length}, 1.0};
  Encloser(piece.length, kSeedReach).run(spec_.seeds, bounds_.data());
  double worst = 0;
  for (int column = 0; column < columns_; ++column) {
    const double unseen = bounds_[spec_.seeds.results[column]].unseen;
    // Nothing may yet have been seen, to give the column a size.
    if (unseen > 0)
      worst =
          std::max(worst, std::min(unseen / sizes_[column], kLargestMisfit));
  }
  for (const double x : {0.32, 0.68}) {
    evaluate(piece.start + x * piece.length);
    for (int column = 0; column < columns_; ++column) {
      const History::Nodes& values = values_[column];
      const History::Nodes c = History::through(values);
      const double gap =
          c[0] + x * (c[1] + x * (c[2] + x * (c[3] + x * c[4]))) - now_[column];
      const double size = sizes_[column] > 0 ? sizes_[column] : std::fabs(gap);
      if (gap != 0) worst = std::max(worst, std::fabs(gap) / size);
    }
  }
  return worst;
}

}  // namespace eabf
