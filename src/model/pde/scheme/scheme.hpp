// A scheme is all that is linear in a discretisation. It *gathers* the fields
// at its points, where the formulas give what multiplies each test function. It
// *couples* those across elements, and *spreads* them back to the unknowns,
// which is the transpose of gathering. So the adjoint needs no more of it than
// the transpose of the coupling.
#ifndef EABF_MODEL_PDE_SCHEME_SCHEME_HPP
#define EABF_MODEL_PDE_SCHEME_SCHEME_HPP

#include <Eigen/Core>
#include <memory>
#include <vector>

#include "model/pde/mesh/mesh.hpp"
#include "model/pde/scheme/basis.hpp"

namespace eabf {

// A row for each point, and a column for each kind of each field.
using Reads = Eigen::Ref<Eigen::MatrixXd>;
using ConstReads = Eigen::Ref<const Eigen::MatrixXd>;

// A row for each point, and a column for each coupling that is not always zero.
class Couplings {
 public:
  explicit Couplings(const PdeFormulas& formulas)
      : fields_(formulas.fields),
        trials_((formulas.kinds() + 1) * fields_),
        column_(static_cast<std::size_t>(trials_) * trials_, -1) {}

  // Gives it a column, if it has none.
  int add(const Coupling& own) {
    int& column = column_[key(own)];
    if (column < 0) {
      column = length(list_);
      list_.push_back(own);
    }
    return column;
  }

  const std::vector<Coupling>& list() const { return list_; }
  // Or -1.
  int find(const Coupling& own) const { return column_[key(own)]; }
  double at(int point, int column) const {
    return column < 0 ? 0 : values(point, column);
  }

  Eigen::MatrixXd values;

 private:
  int key(const Coupling& own) const {
    return (own.test * fields_ + own.row) * trials_ + own.trial * fields_ +
           own.column;
  }

  int fields_, trials_;
  std::vector<int> column_;
  std::vector<Coupling> list_;
};

// The formulas' own derivatives at the state where a scheme is frozen.
struct Linearisation {
  const Couplings& jacobian;
  const double* measure;  // at each point
  ConstReads reads;
};

class Factors {
 public:
  virtual ~Factors() = default;
  virtual void solve(double* x, bool is_transposed) = 0;
  virtual bool is_definite() const { return false; }

  double cost = 0, solve_cost = 0, stored_numbers = 0;
};

class Scheme {
 public:
  // The points on one side, and their weights along it.
  struct Boundary {
    std::vector<int> points;
    Eigen::VectorXd weights;
  };

  explicit Scheme(const PdeSpec& spec)
      : spec_(spec), formulas_(spec.formulas), m_(formulas_.fields) {}
  virtual ~Scheme() = default;

  // The rest of the topology is kept if the degrees are as they were.
  void lay_out(const Lines& lines);

  const Lines& lines() const { return lines_; }
  // An element is so much thinner than the next that a solve needs refining.
  bool loses_digits() const { return loses_digits_; }
  int fields() const { return m_; }
  int elements() const { return length(first_node_) - 1; }
  int points() const { return length(spots_); }
  const std::vector<Spot>& spots() const { return spots_; }
  const Eigen::VectorXd& weights() const { return weights_; }
  const Boundary& boundary(int side) const { return boundaries_[side]; }

  // Each field's unknowns are together.
  int first_unknown(int field) const { return first_unknown_[field]; }
  int unknowns() const { return first_unknown_.back(); }
  // Of a spot's element, with the first axis running fastest.
  const int* unknowns_at(const Spot& spot, int field) const {
    const int element = spot.stretch[0] + spot.stretch[1] * length(lines_[0]);
    return &unknown_of_node_[field][first_node_[element]];
  }
  virtual const Basis& basis(int axis, int stretch) const = 0;
  // What keeps a value on a side stable, for a unit of diffusion and of half
  // width.
  virtual double boundary_penalty(int degree) const = 0;

  // One field. Each kind of slope is `to_slopes` further on, or with 0 is left
  // out.
  virtual void gather(const double* x, int field, double* values,
                      std::ptrdiff_t to_slopes) const = 0;
  // Adds to `out`.
  virtual void spread(const double* values, std::ptrdiff_t to_slopes, int field,
                      double* out) const = 0;

  // Weighs the `tests` in place, and adds the terms that keep them stable.
  virtual void couple(const ConstReads& reads, Reads tests) const = 0;
  // The same from `on_tests`, which it adds to `on_reads`. With `thaws`, it
  // also adds to the weights on the frozen coefficients.
  virtual void couple_transposed(const ConstReads& reads, Reads on_tests,
                                 Reads on_reads, bool thaws) = 0;

  // Sets the coefficients of those terms, which then stay as they are.
  void freeze(const Linearisation& at, bool will_thaw);
  const std::vector<double>& frozen() const { return frozen_; }
  // Moves the weights on them to the Jacobian and the geometry that they came
  // from. False if there are none.
  bool thaw(const Couplings& jacobian, Eigen::MatrixXd& on_jacobian,
            Columns& table);

  // How far a field is from smooth between elements, if that is known.
  virtual double roughness(int /*field*/) const { return 0; }
  // Beside the worst corner, a field goes as the distance to this power: among
  // the fields whose tips are weakened, and among the others.
  struct Exponents {
    double relieved = 1, plain = 1;
  };
  virtual Exponents least_exponents(const Couplings& /*jacobian*/) const {
    return {};
  }
  // Whether to freeze the tips as far from right as they may be.
  bool doubts_corners = false;

  // Of the matrix with this `stiffness` at the points, whose terms in the rates
  // are multiplied by `shift`, and with the frozen terms.
  virtual std::unique_ptr<Factors> factorise(const Couplings& stiffness,
                                             double shift,
                                             const WorkMeter& meter) = 0;

 protected:
  virtual void connect() = 0;
  virtual void set_frozen(const Linearisation& at) = 0;

  // A multiple of an entry of the Jacobian in a frozen coefficient. The factor
  // has the section across an `axis` at one point, and may be over the half
  // width at another.
  struct Source {
    int frozen;
    double factor;
    int point, column, axis, section, per_half = -1;
  };

  void add_frozen(const Source& source, const Couplings& jacobian) {
    if (source.column < 0) return;
    frozen_[source.frozen] +=
        source.factor * jacobian.values(source.point, source.column);
    if (will_thaw_) add_derivative(source);
  }
  // For a source that changes the coefficient, but is no term of it.
  void add_derivative(const Source& source) { sources_.push_back(source); }
  bool will_thaw() const { return will_thaw_; }

  const PdeSpec& spec_;
  const PdeFormulas& formulas_;
  int m_;
  Lines lines_;
  std::vector<Spot> spots_;
  Eigen::VectorXd weights_;
  std::array<Boundary, 4> boundaries_;
  std::vector<int> first_node_, first_unknown_;
  std::vector<std::vector<int>> unknown_of_node_;  // for each field
  std::vector<double> frozen_, on_frozen_;

 private:
  std::vector<Source> sources_;
  bool will_thaw_ = false, loses_digits_ = false;
};

std::unique_ptr<Scheme> make_line_scheme(const PdeSpec& spec);
std::unique_ptr<Scheme> make_plane_scheme(const PdeSpec& spec);

}  // namespace eabf

#endif
