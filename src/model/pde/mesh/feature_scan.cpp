#include "model/pde/mesh/feature_scan.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <queue>
#include <utility>

#include "expression/enclosure.hpp"

namespace eabf {
namespace {

// An element follows so many radians or factors of e, but for a share of the
// change. Beyond the last, it may miss the whole.
struct FeatureReach {
  double reach, missed_beyond;
};
constexpr std::array<FeatureReach, 3> kFeatureReaches{
    {{8, 0.04}, {14, 0.2}, {24, 1}}};
// A box may hide the first share of a pulse, and the second of the depth of a
// patch.
constexpr double kHiddenPulse = 0.02, kHiddenPatch = 0.5;
// The most halvings of a part, and the most toward a pole.
constexpr int kDeepestBox = 30, kDeepestAtPole = 5;
// After this many halvings for each axis, samples may miss this share of a
// pulse.
constexpr int kResolvingHalvings = 4;
constexpr double kShownShare = 0.1;
constexpr int kMostBoxes = 100000;
// A part beside a new cut is at most this many times as wide as its neighbour.
constexpr double kMostGrading = 2.5;
constexpr int kMostAxes = 3;
constexpr double kEnclosureCost = 30;

// A stretch of one piece, in shares of it.
struct Span {
  int piece = 0, depth = 0;
  double from = 0, to = 1;
};

struct Box {
  std::array<Span, kMostAxes> spans;
  int halvings = 0;
  double hidden = 0;

  bool operator<(const Box& other) const { return hidden < other.hidden; }
};

// For each axis, the new cuts of each piece.
using NewCuts = std::vector<std::vector<std::vector<double>>>;

// One feature. A test is scanned for a patch where its gap has one `sign`.
class FeatureScan {
 public:
  FeatureScan(const PdeSpec& spec, int group, std::vector<double> registers,
              const Outline& outline, const MixedFeature& feature, double sign)
      : spec_(spec),
        group_(group),
        outline_(outline),
        feature_(feature),
        sign_(sign),
        registers_(std::move(registers)),
        bounds_(registers_.size()) {
    const PdeFormulas& formulas = spec.formulas;
    program_ = Program{formulas.program.code, {feature.term, feature.argument}}
                   .restricted({0, 1}, length(registers_));
    std::vector<Instruction>& code = program_.code;
    code.erase(
        std::remove_if(code.begin(), code.end(),
                       [&](const Instruction& step) {
                         return formulas.stages.of_register[step.target] ==
                                Stage::setup;
                       }),
        code.end());
    inputs_ = program_.inputs();
    const auto is_read = [this](int index) {
      return std::count(inputs_.begin(), inputs_.end(), index) > 0;
    };
    for (int k = 0; k < length(outline); ++k) {
      if (is_read(axis(k).coordinate)) active_.push_back(k);
      is_used_[k] =
          is_read(axis(k).coordinate) || is_read(axis(k).middle) ||
          std::any_of(axis(k).tables.begin(), axis(k).tables.end(), is_read);
    }
    is_used_[length(outline) - 1] |=
        std::any_of(formulas.doses.begin(), formulas.doses.end(), is_read);
  }

  bool run(WorkMeter& meter, NewCuts& cuts) {
    std::vector<std::pair<int, Span>> halved;
    if (!add_first_boxes()) return false;
    while (!boxes_.empty() && boxes_.top().hidden > allowed()) {
      const Box box = boxes_.top();
      boxes_.pop();
      const int k = widest_axis(box);
      const Span span = box.spans[k];
      if (span.depth >= (box.hidden < kInfinity ? kDeepestBox : kDeepestAtPole))
        continue;
      if (length(halved) == kMostBoxes) return false;
      meter.spend(kEnclosureCost * length(active_) * length(program_.code));
      halved.emplace_back(k, span);
      const double middle = (span.from + span.to) / 2;
      for (const Span half :
           {Span{span.piece, span.depth + 1, span.from, middle},
            Span{span.piece, span.depth + 1, middle, span.to}}) {
        Box child = box;
        child.spans[k] = half;
        ++child.halvings;
        add(child);
      }
    }
    // With nothing found, the bounds were only loose.
    if (allowed() == 0) return true;
    for (const auto& [k, span] : halved)
      cuts[k][span.piece].push_back((span.from + span.to) / 2);
    return true;
  }

 private:
  const AxisRegisters& axis(int k) const {
    const PdeFormulas& formulas = spec_.formulas;
    return k < formulas.dimensions ? formulas.axes[k] : formulas.time;
  }

  double allowed() const {
    if (!(seen_.lo <= seen_.hi)) return 0;
    return feature_.is_test ? kHiddenPatch * std::max(seen_.hi, 0.0)
                            : kHiddenPulse * seen_.width();
  }

  bool add_first_boxes() {
    std::vector<Box> boxes(active_.empty() ? 0 : 1);
    for (int k = 0; k < length(outline_); ++k) {
      if (!is_used_[k]) continue;
      std::vector<Box> wider;
      for (int index = 0; index < length(outline_[k].pieces); ++index) {
        const Piece& piece = outline_[k].pieces[index];
        for (int part = 0; part < piece.parts(); ++part) {
          for (Box box : boxes) {
            box.spans[k] = {index, 0, piece.edge(part), piece.edge(part + 1)};
            wider.push_back(box);
          }
          if (length(wider) > 10 * kMostBoxes) return false;
        }
      }
      boxes.swap(wider);
    }
    for (const Box& box : boxes) add(box);
    return true;
  }

  Interval extent(const Box& box, int k) const {
    const Span& span = box.spans[k];
    const Piece& piece = outline_[k].pieces[span.piece];
    return {piece.from + span.from * piece.width(),
            piece.from + span.to * piece.width()};
  }

  void enter(const Box& box) {
    for (int k = 0; k < length(outline_); ++k) {
      const Piece& piece = outline_[k].pieces[box.spans[k].piece];
      if (k < length(spec_.axes)) {
        enter_piece(axis(k), spec_.axes[k].schedules[group_], piece.middle(),
                    registers_.data());
      } else {
        enter_time(spec_, group_, piece, piece.middle(), registers_.data());
      }
    }
    for (const int input : inputs_) bounds_[input] = {registers_[input]};
  }

  // The derivative is along one axis. Along the others, the values are over the
  // whole box, or if `is_line` at its centre.
  void enclose(const Box& box, int along, bool is_line, double reach) {
    for (const int k : active_) {
      const Interval own = extent(box, k);
      bounds_[axis(k).coordinate] =
          k == along ? Enclosure{own, {-own.width(), own.width()}}
          : is_line  ? Enclosure{own.lo + own.width() / 2}
                     : Enclosure{own};
    }
    Encloser(1, reach).run(program_, bounds_.data());
  }

  int widest_axis(const Box& box) {
    enter(box);
    int widest = active_[0];
    std::pair<double, int> most{-1, 0};
    for (const int k : active_) {
      enclose(box, k, true, kInfinity);
      const std::pair<double, int> own{bounds_[feature_.argument].value.width(),
                                       -box.spans[k].depth};
      if (own <= most) continue;
      most = own;
      widest = k;
    }
    return widest;
  }

  // The range of the values at three places along each axis.
  Interval sample(const Box& box) {
    Interval own{kInfinity, -kInfinity};
    const int count =
        static_cast<int>(std::lround(std::pow(3, active_.size())));
    for (int index = 0; index < count; ++index) {
      int rest = index;
      for (const int k : active_) {
        const Interval ends = extent(box, k);
        registers_[axis(k).coordinate] =
            ends.lo + ends.width() * (rest % 3 + 0.5) / 3;
        rest /= 3;
      }
      program_.run(registers_.data());
      const double value = sign_ * registers_[feature_.term];
      if (!std::isfinite(value)) continue;
      seen_ = hull(seen_, value);
      own = hull(own, value);
    }
    return own;
  }

  // An element has a polynomial along each axis, so each is judged by itself.
  double unseen_pulse(const Box& box) {
    double most = 0;
    for (const int k : active_) {
      for (const FeatureReach& own : kFeatureReaches) {
        enclose(box, k, false, own.reach);
        const double unseen = bounds_[feature_.term].unseen;
        if (unseen <= most) break;
        most = std::max(most, own.missed_beyond * unseen);
      }
    }
    return most;
  }

  void add(Box box) {
    enter(box);
    const Interval seen = sample(box);
    enclose(box, active_[0], false, kInfinity);
    const Enclosure& bound = bounds_[feature_.term];
    box.hidden = feature_.is_test
                     ? (sign_ * bound.value).hi - std::max(seen.hi, 0.0)
                     : unseen_pulse(box);
    // No halving resolves a jump, so a small box need only show all that it
    // has.
    if (!feature_.is_test &&
        box.halvings >= kResolvingHalvings * length(active_)) {
      box.hidden = std::min(box.hidden, std::max(bound.value.hi - seen.hi,
                                                 seen.lo - bound.value.lo) /
                                            kShownShare * kHiddenPulse);
    }
    if (box.hidden > allowed()) boxes_.push(box);
  }

  const PdeSpec& spec_;
  int group_;
  const Outline& outline_;
  MixedFeature feature_;
  double sign_;
  std::vector<double> registers_;
  std::vector<Enclosure> bounds_;
  Program program_;
  std::vector<int> inputs_, active_;  // the latter are axes that it moves along
  std::array<bool, kMostAxes> is_used_{};
  Interval seen_{kInfinity, -kInfinity};
  std::priority_queue<Box> boxes_;
};

// A pulse's tails must not lie in a far wider element than its peak.
void grade_cuts(std::vector<std::vector<double>>& added, Partition& axis) {
  struct Part {
    int piece;
    double from, to;
    bool is_new;
  };
  std::vector<Part> parts;
  for (int k = 0; k < length(axis.pieces); ++k) {
    Piece& piece = axis.pieces[k];
    std::vector<double>& own = added[k];
    std::sort(own.begin(), own.end());
    piece.cuts.insert(piece.cuts.end(), own.begin(), own.end());
    std::sort(piece.cuts.begin(), piece.cuts.end());
    piece.cuts.erase(std::unique(piece.cuts.begin(), piece.cuts.end()),
                     piece.cuts.end());
    const auto is_new = [&](int edge) {
      return std::binary_search(own.begin(), own.end(), piece.edge(edge));
    };
    for (int j = 0; j < piece.parts(); ++j)
      parts.push_back(
          {k, piece.edge(j), piece.edge(j + 1), is_new(j) || is_new(j + 1)});
  }
  const auto width = [&](int j) {
    return (parts[j].to - parts[j].from) * axis.pieces[parts[j].piece].width();
  };
  const auto is_dwarfing = [&](int j, int beside) {
    return beside >= 0 && beside < length(parts) && parts[beside].is_new &&
           width(j) > kMostGrading * width(beside);
  };
  for (int j = 0; j < length(parts);) {
    if (!is_dwarfing(j, j - 1) && !is_dwarfing(j, j + 1)) {
      ++j;
      continue;
    }
    const Part whole = parts[j];
    const double middle = (whole.from + whole.to) / 2;
    parts[j] = {whole.piece, middle, whole.to, true};
    parts.insert(parts.begin() + j, {whole.piece, whole.from, middle, true});
    j = std::max(j - 1, 0);
  }
  for (Piece& piece : axis.pieces) piece.cuts.clear();
  for (const Part& part : parts) {
    if (part.from > 0) axis.pieces[part.piece].cuts.push_back(part.from);
  }
}

}  // namespace

bool scan_features(const PdeSpec& spec, int group,
                   const std::vector<double>& registers, WorkMeter& meter,
                   Outline& outline) {
  if (spec.formulas.features.empty()) return true;
  NewCuts cuts;
  for (const Partition& axis : outline) cuts.emplace_back(axis.pieces.size());
  for (const MixedFeature& feature : spec.formulas.features) {
    for (const double sign : {1.0, -1.0}) {
      if ((sign > 0 || feature.is_test) &&
          !FeatureScan(spec, group, registers, outline, feature, sign)
               .run(meter, cuts))
        return false;
    }
  }
  for (int k = 0; k < length(outline); ++k) grade_cuts(cuts[k], outline[k]);
  return true;
}

}  // namespace eabf
