// The stages of Rodas5P (Steinebach 2023), in the form that needs no product of
// the Jacobian with a vector. A solve alone and a batch both take them here,
// and so round alike.
#ifndef EABF_RODAS_HPP
#define EABF_RODAS_HPP

#include <eabf/loops.hpp>

namespace eabf::rodas {

inline constexpr int kStages = 8;
inline constexpr double kGamma = 0.21193756319429014;
inline constexpr double kTime[kStages] = {0,
                                          0.6358126895828704,
                                          0.4095798393397535,
                                          0.9769306725060716,
                                          0.4288403609558664,
                                          1,
                                          1,
                                          1};
inline constexpr double kDrift[kStages] = {
    kGamma, -0.42387512638858027, -0.3384627126235924, 1.8046452872882734,
    2.325825639765069};
inline constexpr double kPoint[kStages][kStages] = {
    {},
    {3},
    {2.849394379747939, 0.45842242204463923},
    {-6.954028509809101, 2.489845061869568, -10.358996098473584},
    {2.8029986275628964, 0.5072464736228206, -0.3988312541770524,
     -0.04721187230404641},
    {-7.502846399306121, 2.561846144803919, -11.627539656261098,
     -0.18268767659942256, 0.030198172008377946},
    {-7.502846399306121, 2.561846144803919, -11.627539656261098,
     -0.18268767659942256, 0.030198172008377946, 1},
    {-7.502846399306121, 2.561846144803919, -11.627539656261098,
     -0.18268767659942256, 0.030198172008377946, 1, 1}};
inline constexpr double kCoupling[kStages][kStages] = {
    {},
    {-14.155112264123755},
    {-17.97296035885952, -2.859693295451294},
    {147.12150275711716, -1.41221402718213, 71.68940251302358},
    {165.43517024871676, -0.4592823456491126, 42.90938336958603,
     -5.961986721573306},
    {24.854864614690072, -3.0009227002832186, 47.4931110020768,
     5.5814197821558125, -0.6610691825249471},
    {30.91273214028599, -3.1208243349937974, 77.79954646070892,
     34.28646028294783, -19.097331116725623, -28.087943162872662},
    {37.80277123390563, -3.2571969029072276, 112.26918849496327,
     66.9347231244047, -40.06618937091002, -54.66780262877968,
     -9.48861652309627}};
// The three terms that bend the chord of a step into a curve of order 4.
inline constexpr double kCurve[3][kStages] = {
    {25.948786856663858, -2.5579724845846235, 10.433815404888879,
     -2.3679251022685204, 0.524948541321073, 1.1241088310450404,
     0.4272876194431874, -0.17202221070155493},
    {-9.91568850695171, -0.9689944594115154, 3.0438037242978453,
     -24.495224566215796, 20.176138334709044, 15.98066361424651,
     -6.789040303419874, -6.710236069923372},
    {11.419903575922262, 2.8879645146136994, 72.92137995996029,
     80.12511834622643, -52.072871366152654, -59.78993625266729,
     -0.15582684282751913, 4.883087185713722}};

// A step's vectors, which follow those of its stages. The last stage is also
// its error.
enum Vector {
  kSlopeAtStart = kStages,
  kSlopeInTime,
  kStart,
  kStagePoint,
  kChange,
  kFirstBend,
  kVectors = kFirstBend + 3
};

// In these three, `v` holds those vectors. It has at() and put() for each place
// that each() visits, and vector() for the whole of one.
template <class Vectors>
EABF_INLINE inline auto combine(const Vectors& v, const double* weights,
                                int stages, int i) {
  auto sum = v.at(0, i) * weights[0];
  FixedSize<kStages>{}.between(1, stages, [&](int j) EABF_INLINE {
    sum = sum + v.at(j, i) * weights[j];
  });
  return sum;
}

// From the start and its slopes. solve(x) divides x by the step's matrix.
template <class Vectors, class Number, class Derivatives, class Solve>
EABF_INLINE inline void take_stages(Vectors& v, const Number& t,
                                    const Number& h, bool drifts,
                                    const Derivatives& f, const Solve& solve) {
  const Number rate = 1.0 / h;
  FixedSize<kStages>{}.each([&](int s) EABF_INLINE {
    if (s > 0) {
      v.each([&](int i) EABF_INLINE {
        // The last two stages each add one term to the point before.
        const auto moved = s < kStages - 2 ? combine(v, kPoint[s], s, i)
                                           : v.at(kChange, i) + v.at(s - 1, i);
        if (s >= kStages - 3) v.put(kChange, i, moved);
        v.put(kStagePoint, i, v.at(kStart, i) + moved);
      });
      f(t + h * kTime[s], v.vector(kStagePoint), v.vector(s));
    }
    v.each([&](int i) EABF_INLINE {
      auto sum = v.at(s > 0 ? s : kSlopeAtStart, i);
      if (kDrift[s] != 0 && drifts)
        sum = sum + v.at(kSlopeInTime, i) * (h * kDrift[s]);
      if (s > 0) sum = sum + combine(v, kCoupling[s], s, i) * rate;
      v.put(s, i, sum);
    });
    solve(v.vector(s));
  });
  v.each([&](int i) EABF_INLINE {
    v.put(kChange, i, v.at(kChange, i) + v.at(kStages - 1, i));
  });
}

template <class Vectors>
EABF_INLINE inline void find_bends(Vectors& v) {
  v.each([&](int i) EABF_INLINE {
    for (int k = 0; k < 3; ++k)
      v.put(kFirstBend + k, i, combine(v, kCurve[k], kStages, i));
  });
}

}  // namespace eabf::rodas

#endif
