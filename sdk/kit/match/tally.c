#include "tally.h"

#include <coelute/columns.h>
#include <coelute/internal/chance.h>
#include <coelute/internal/series.h>
#include <coelute/internal/strongest.h>
#include <coelute/kit/peaks.h>

#include <math.h>

enum { levels = COE_TALLY_LEVELS, decoy_count = COE_DECOY_MASSES };

/* A peak borrows the time of one this far away in order of m/z, as a share of the list. That is
 * beyond its isotopes, yet keeps the trend of time with mass. */
static const double rank_offsets[decoy_count] = {0.07, 0.13, 0.83, 0.90};

coe_skim *coe_skim_run(const coe_run *run, size_t limit) {
    bool by_intensity = false;
    for (size_t i = 1; i < run->count && !by_intensity; i++) {
        by_intensity = islessgreater(run->peaks[i].intensity, run->peaks[i - 1].intensity);
    }
    /* Lists without intensities are thinned to the same stripes of m/z, so that partners stay. */
    g_autofree double *strengths = g_new(double, run->count + 1);
    for (size_t i = 0; i < run->count; i++) {
        const coe_peak *peak = &run->peaks[i];
        strengths[i] = by_intensity ? peak->intensity : -fabs(remainder(peak->mz, 200));
    }
    g_autofree uint32_t *chosen = g_new(uint32_t, MIN(run->count, limit) + 1);
    size_t taken = coe_strongest(strengths, sizeof *strengths, run->count, limit, chosen);
    /* A third party's plugin may bring this code into a host whose runs have no columns. */
    const coe_column *products =
        run->size > offsetof(coe_run, column_count) ? coe_peak_column(run, COE_PRODUCT_MZ) : NULL;
    g_autofree coe_skim_peak *kept = g_new0(coe_skim_peak, taken + 1);
    for (size_t i = 0; i < taken; i++) {
        const coe_peak *peak = &run->peaks[chosen[i]];
        kept[i] = (coe_skim_peak){peak->mz, peak->rt, (float)coe_number_at(products, chosen[i]),
                                  peak->charge, peak->polarity};
    }
    g_autofree uint32_t *order = g_new(uint32_t, taken + 1);
    coe_sort_order(&kept->mz, sizeof *kept, taken, order);
    coe_skim *skim = g_malloc(sizeof(coe_skim) + taken * sizeof *kept);
    skim->count = taken;
    for (size_t i = 0; i < taken; i++) {
        skim->peaks[i] = kept[order[i]];
    }
    return skim;
}

static bool may_match(const coe_skim_peak *a, const coe_skim_peak *b) {
    return coe_labels_agree(a->charge, b->charge) && coe_labels_agree(a->polarity, b->polarity) &&
           !(fabsf(a->product - b->product) > COE_TRANSITION_TOLERANCE);
}

/* How many of the nested windows hold a distance that is `share` of the widest. */
static int windows_around(double share) {
    double square = share * share;
    uint64_t bits;
    memcpy(&bits, &square, sizeof(bits));
    int count = 1023 - (int)(bits >> 52 & 0x7FF);
    return CLAMP(count, 0, levels);
}

/* Adds `weight` to the windows in which each probe has a partner, once its m/z is moved by `offset`
 * and it has the time of the probe `rotation` places on. */
static void count_partners(double counts[][levels], const coe_tally *tally, const coe_skim *probes,
                           const coe_skim *others, double offset, size_t rotation, double weight) {
    uint32_t narrowest[levels][levels + 1] = {{0}};
    const coe_window widest = tally->widest;
    size_t low = 0;
    for (size_t i = 0; i < probes->count; i++) {
        const coe_skim_peak *probe = &probes->peaks[i];
        double mz = probe->mz + offset;
        double rt = probes->peaks[(i + rotation) % probes->count].rt + tally->shift;
        double reach = coe_tolerance_at(widest.mz, probe->mz);
        while (low < others->count && others->peaks[low].mz < mz - reach) {
            low++;
        }
        uint8_t best[levels + 1] = {0};
        int deepest = 0;
        for (size_t k = low; k < others->count && others->peaks[k].mz <= mz + reach; k++) {
            const coe_skim_peak *other = &others->peaks[k];
            if (may_match(probe, other)) {
                int in_mz = windows_around((other->mz - mz) / reach);
                int in_rt = windows_around((other->rt - rt) / widest.rt);
                best[in_mz] = (uint8_t)MAX(best[in_mz], in_rt);
                deepest = MAX(deepest, in_mz);
            }
        }
        for (int level = deepest, in_rt = 0; level > 0; level--) {
            in_rt = MAX(in_rt, best[level]);
            narrowest[level - 1][in_rt]++;
        }
    }
    for (int m = 0; m < levels; m++) {
        double sum = 0;
        for (int t = levels; t > 0; t--) {
            sum += narrowest[m][t];
            counts[m][t - 1] += weight * sum;
        }
    }
}

void coe_tally_add(coe_tally *tally, const coe_skim *a, const coe_skim *b) {
    const coe_skim *probes = a->count <= b->count ? a : b;
    const coe_skim *others = probes == a ? b : a;
    if (probes->count == 0) {
        return;
    }
    coe_window widest = tally->widest;
    double reach = coe_tolerance_at(widest.mz, probes->peaks[probes->count / 2].mz);
    double stretch = ceil(reach / 4);
    tally->probes += (double)probes->count;
    double masses = fmax(others->peaks[others->count - 1].mz - others->peaks[0].mz, 100);
    tally->crowd += (double)probes->count * (double)others->count * 2 * reach / masses;
    count_partners(tally->found, tally, probes, others, 0, 0, 1);
    for (size_t i = 0; i < decoy_count; i++) {
        size_t rotation = MAX(1, (size_t)(rank_offsets[i] * (double)probes->count));
        count_partners(tally->wrong_mass, tally, probes, others,
                       fmax(stretch, 1) * coe_decoy_mass_offset(i), 0, 1.0 / decoy_count);
        count_partners(tally->wrong_time, tally, probes, others, 0, rotation, 1.0 / decoy_count);
    }
}

bool coe_tally_is_significant(const coe_tally *tally, bool test_times) {
    /* Odds of 10^6 allow for the hundreds of windows that are tried. */
    const double threshold = 14;
    /* Decoys say little about so few peaks. Half of them must then have partners whose masses alone
     * make chance unlikely. */
    const double few = 12;
    for (int m = 0; m < levels; m++) {
        for (int t = 0; t < levels; t++) {
            double found = tally->found[m][t];
            double chance = tally->wrong_mass[m][t];
            if (tally->probes < few && found >= tally->probes / 2 &&
                coe_surprise(found, fmax(chance, tally->crowd * pow(2, -0.5 * m)), tally->probes) >
                    threshold / 2) {
                return true;
            }
            chance = fmax(chance, test_times ? tally->wrong_time[m][t] : 0);
            /* Decoys are an estimate too: allow for their bias and for their own noise. */
            if (coe_surprise(found, 1.02 * chance + 0.5 * sqrt(chance) + 0.3, tally->probes) >
                threshold) {
                return true;
            }
        }
    }
    return false;
}
