/* The numbers that shape auto's results, each with its origin:
 *
 *   derived    follows from the model or from arithmetic
 *   physics    a property of instruments or of molecules
 *   prior      a round number, chosen beforehand and not searched for
 *   cost       trades time or memory; more would change little
 *   classic    chosen on p1, p2, m1, glycomics and faahko
 *   rough      a round number, set while those were scored; no search for it is recorded
 *   hard       chosen on simulated lists that were made to mislead
 *   simulated  chosen on the simulator's crowded studies
 *
 * docs/methods/auto.md says which sets were kept for scoring. Sizes of tables and grids stand
 * with their code, and the numbers for traces in traces/. */
#ifndef AUTO_TUNING_H
#define AUTO_TUNING_H

/* ---- The pilot and the seed ---- */

/* Runs that are tried against each other at once. [cost] */
#define PANEL_SIZE 5
/* Such panels, until two runs match. [cost] */
#define PANEL_PAGES 4
/* Of each run, in those trials. [cost] */
#define TRIAL_PEAKS 500
/* Matching pairs that decide the m/z tolerance. [cost] */
#define ENOUGH_TRIALS 3
/* Da: for ion traps, time-of-flight and Fourier-transform instruments. [physics] */
#define TRIAL_WINDOWS 4, 0.2, 0.01
/* Of strong matches with equal rounded masses, from which masses are labels. [prior] */
#define EXACT_SHARE 0.98
/* A run whose masses scatter by this share of the tolerance loses links to it. [prior] */
#define CRAMPED_SCATTER 0.25
/* The tolerance for such masses, in steps of their rounding: less than half. [derived] */
#define LABEL_REACH 0.4
/* Any other tolerance is at least so many times the scatter, [rough] */
#define LEAST_REACH 6
/* and at most so many. [rough] */
#define MOST_REACH 20
/* Of each run, for its first warp. [cost] */
#define TOP_PEAKS 1200
/* A list without intensities gives so many times as many. [cost] */
#define UNRANKED_FACTOR 3
/* Parts of a run's length, each of which gets some top peaks; at most 31. [prior] */
#define TIME_SLICES 24
/* A slice is lost if its peaks match at less than this share of the run's rate. [prior] */
#define LOST_BELOW 0.25
/* A lost stretch is searched if it has this share of the stronger half of the top peaks. [cost] */
#define LEAST_STRETCH 0.05
/* Of each run, for the fit of a lost stretch. [cost] */
#define STRETCH_PEAKS 400
/* That fit must multiply the evidence so, or it may only follow other ions. [classic] */
#define STRETCH_GAIN 2.0
/* Seeds that are tried. [cost] */
#define PEAK_SEEDS 4
/* Aligned runs that the others may fail against in a row. [cost] */
#define FRUITLESS_TARGETS 3
/* A badly calibrated run is sought in a window so much wider than the tolerance. [prior] */
#define WIDENING 8
/* Da. [physics] */
#define WIDEST_WINDOW 4.0
/* The time tolerance suits this share of the runs. [classic] */
#define TOLERANCE_QUANTILE 0.8

/* ---- The coarse warp ---- */

/* The ratio of two gradients' lengths. [prior] */
#define MAX_STRETCH 4.0
/* In the slope's logarithm: the ends of a line move by less than a cell. [derived] */
#define SLOPE_STEP 0.04
/* Log odds per unit of the slope's logarithm. [classic] */
#define SLOPE_PENALTY 4.0
/* The slope that maps one run's length on the other's pays as if it were tilted so. [rough] */
#define OTHER_UNIT_TILT 0.25
/* Of the votes in the cells beside a line. [rough] */
#define NEXT_CELL_WEIGHT 0.6
/* Log odds per lane by which the ridge moves. [classic] */
#define LANE_PENALTY 0.7
/* The slope's logarithm, below which it is mere drift. [prior] */
#define LIKE_GRADIENTS 0.2

/* ---- The fit of two runs, and its test against chance ---- */

/* The share of peaks with a partner, before it is learned. [prior] */
#define FIRST_MATCHED 0.4
/* The share of first votes whose ranks in intensity are unrelated; [rough] */
#define RANK_STRAYS 0.3
/* the others differ by this share of the list, [rough] */
#define RANK_SLACK 0.03
/* and this share of the rank. [rough] */
#define RANK_SPREAD 0.5
/* The run's length over the first scatter in time: about a cell of the coarse curve, [derived] */
#define CURVE_PRECISION 80
/* or of the coarse line. [derived] */
#define LINE_PRECISION 30
/* A window in m/z over the first scatter in it. [rough] */
#define WINDOW_SCATTERS 4
/* The first scatter of levels: a factor of two; [rough] */
#define FIRST_LEVEL_SCATTER 0.7
/* and the largest. [rough] */
#define MOST_LEVEL_SCATTER 3
/* Partners lie within so many times the scatter in time, and that within the run. [cost] */
#define PAIR_REACH 16
/* Errors are taken to grow with m/z if that shrinks their squares to this share. [rough] */
#define RELATIVE_GAIN 0.9
/* The fit takes more steps than this, [cost] */
#define LEAST_PAIR_STEPS 3
/* and at most so many, [cost] */
#define MOST_PAIR_STEPS 24
/* until no estimate changes by this share. [cost] */
#define PAIR_CONVERGED 0.02
/* No simpler start is tried above this evidence, [cost] */
#define AMPLE_EVIDENCE 60
/* and so much more for each match. [cost] */
#define AMPLE_PER_MATCH 2
/* A simpler start wins unless its evidence is less by this. [rough] */
#define NEAR_TIE 5
/* The warp's least smoothness, in units of the scatter. [classic] */
#define PAIR_BEND 3
/* Likewise, in gaps between witnesses. [classic] */
#define WITNESSES_PER_BEND 4
/* A line in time and one in m/z can make so many pairs match, whatever the runs. [derived] */
#define FREE_MATCHES 4.0
/* Da: below any repeating unit, and above isotopes. [physics] */
#define HOMOLOGUE_STEP 10.0
/* Da: the error of a difference of accurate masses. [physics] */
#define HOMOLOGUE_TOLERANCE 0.005
/* Half with shuffled times, half with shifted masses. [cost] */
#define PEAK_DECOYS 8
/* A log likelihood ratio that chance exceeds less than once in 100,000 times. [derived] */
#define CHANCE_MARGIN 12.0
/* A fit must also exceed its decoys by so many times their spread. [rough] */
#define DECOY_SPREADS 4
/* The evidence that a search finds between unrelated runs, though no decoy shows it. [hard] */
#define LEAST_DECOY 10.0
/* Evidence above twice the first decoys that needs no further ones. [hard] */
#define PLAIN_MARGIN 300.0
/* For a short list, that margin is so much for each peak: less than its time alone is worth.
 * [prior] */
#define MARGIN_PER_PEAK 1.5
/* No decoy is needed if this share of the shorter list matches, [classic] */
#define PLAIN_SHARE 0.3
/* at least so many peaks, [classic] */
#define PLAIN_MATCHES 100
/* with this evidence each, [classic] */
#define PLAIN_EVIDENCE 1.5
/* and within this share of the run's length. [classic] */
#define PLAIN_SCATTER 0.01

/* ---- Batches ---- */

/* The scatter between two batches, over the typical one within. [prior] */
#define BATCH_RATIO 5.0
/* The same for any of their runs. [prior] */
#define BATCH_GAP 3.0
/* With so many, a scatter is known to within a quarter. [derived] */
#define BATCH_WITNESSES 30
/* Further ones stay with the nearest. [cost] */
#define MAX_BATCHES 12
/* Runs that are tried as mates of a far one. [cost] */
#define BATCH_PROBES 3
/* Far runs that found no batch, before the search ends. [cost] */
#define BATCH_FAILURES 2
/* A group in less than one of so many runs is not offered to other batches. [cost] */
#define RARE_IN_BATCH 20

/* ---- Chance and noise ---- */

/* Da: organic masses crowd within about this much of each other. [physics] */
#define NOMINAL_WIDTH 0.06
/* Masses count as recurring within so many times the scatter of a match. [classic] */
#define RECURRENCE_WIDTH 1.5
/* The densities are believed as if so many groups had confirmed them. [prior] */
#define CROWDING_PRIOR 100.0
/* Added to them where all groups are rare. [classic] */
#define CROWDING_MARGIN 1.25
/* The range of the factor on them. [classic] */
#define MIN_CROWDING 0.2
/* Likewise. [classic] */
#define MAX_CROWDING 4.0
/* An ion's variance is drawn to the typical one as if by so many peaks; [classic] */
#define SPREAD_PRIOR 4.0
/* a run's or a bin's, by so many; [prior] */
#define FACTOR_PRIOR 20.0
/* and the tails, by so many. [prior] */
#define SHAPE_PRIOR 30.0
/* Badly picked peaks scatter so much wider than others, [classic] */
#define STRAY_SCALE 3.0
/* and are this share of all. [classic] */
#define STRAY_SHARE 0.1
/* An outlier's least weight, which keeps running sums accurate. [cost] */
#define LEAST_TRUST 0.001
/* Peaks that the noise is learned from, [cost] */
#define NOISE_SAMPLES 30000
/* and at least so many of a run. [cost] */
#define NOISE_SAMPLES_PER_RUN 200

/* ---- How often a run has a group ---- */

/* Taken off a group's size for the first guess. [classic] */
#define FIRST_DISCOUNT 0.3
/* The share of peaks without a group, before it is learned. [prior] */
#define FIRST_UNMATCHED 0.35F
/* Up to so many, the groups' sizes are not used for that guess. [classic] */
#define FEW_RUNS 7
/* The weight of what was learned before, in observations; [prior] */
#define PRESENCE_PRIOR 4.0
/* and that of a guess. [prior] */
#define GUESS_PRIOR 20.0
/* Each run moves what all share by this part of Newton's step, [prior] */
#define LEARNING_RATE 0.5
/* by at most these log odds, [prior] */
#define MAX_LEARNING_STEP 1.5
/* and at most so many times as far where links are doubtful. [classic] */
#define MAX_BOOST 8.0

/* ---- Each ion's own shift ---- */

/* A condition must shrink the errors of prediction by about this share. [classic] */
#define LEAST_RANK_GAIN 0.06
/* The time tolerance covers responses of so many standard deviations. [prior] */
#define RESPONSE_REACH 4.0
/* It does so in this share of the runs. [rough] */
#define RESPONSE_QUANTILE 0.95
/* Votes for a run's conditions agree within so many times its scatter. [hard] */
#define VOTE_WIDTH 8
/* Toward the first guess at a condition; [cost] */
#define POWER_STEPS 10
/* of EM, before it is judged; [cost] */
#define FOUNDING_STEPS 4
/* and in each later round. [cost] */
#define REFINING_STEPS 3
/* Peaks that conditions are learned from, [cost] */
#define SHIFT_SAMPLES 15000
/* in at least so many groups. [cost] */
#define LEAST_SHIFT_GROUPS 300
/* With more groups, only the common ones have responses. [cost] */
#define MOST_RESPONSIVE 1000000
/* A charge has its own shift from five standard errors. [prior] */
#define CHARGE_SIGNIFICANCE 25.0

/* ---- Ions that elute together ---- */

/* Of the run's length: a fifth of a peak's width at a peak capacity of 200. [physics] */
#define COELUTION 0.001
/* Neighbours in time that a peak consults, [cost] */
#define MOST_MATES 12
/* unless its link is this likely already. [cost] */
#define SETTLED 0.99
/* The share of peaks that follow their neighbours is at most this. [prior] */
#define MOST_SUPPORT 0.9
/* Peaks of a run that it is learned from. [cost] */
#define SUPPORT_SAMPLES 200
/* On the odds of each of two links that swap isomers. [classic] */
#define CROSSING_FACTOR 0.1F
/* Da: vaguer masses cannot tell isomers from neighbours, which do swap. [physics] */
#define ISOMER_MASS_ERROR 0.02
/* Of a transition's areas in two runs, beyond which the lesser may be noise. [prior] */
#define TRANSITION_RATIO 30.0
/* Of the other transitions, the share that must follow the warp. [prior] */
#define TRANSITIONS_AGREEING 0.7
/* Per s and Da, at most: about one other peak in a transition's window. [prior] */
#define TRANSITION_DENSITY 0.02F
/* Over the areas of a transition's other peaks, for one to be the compound. [prior] */
#define TRANSITION_LEAD 5.0

/* ---- Warps ---- */

/* In units of the scatter of a match: finer bends cannot be told from it. [classic] */
#define FINEST_BEND 4.0
/* A peak's pull on the warp doubles with so many eighths of the intensities, [classic] */
#define BINS_PER_DOUBLING 2.5
/* and halves at this squared residual. [classic] */
#define PULL_CORE 0.5
/* A slice needs more witnesses than this to be weighed by itself; one alone may be astray.
 * [classic] */
#define SLICE_WITNESSES 4.0
/* Of a run's length: its outer stretches, whose trend is continued. [classic] */
#define TREND_SHARE 0.1
/* The outermost part of such a stretch, which gives the trend's slope. [classic] */
#define TREND_BASE 0.25
/* Gradients that differ more are in different units: above MAX_STRETCH, below 60 over it. [derived]
 */
#define UNIT_MISMATCH 12.0
/* Of a raw run. [prior] */
#define FAINT_SLICES 48
/* A slice with fewer peaks takes faint ones, [prior] */
#define ENOUGH_IN_SLICE 4
/* up to so many. [prior] */
#define FAINT_PER_SLICE 16
/* A warp that rests on fewer compounds is doubted. [prior] */
#define LEAST_WITNESSES 8

/* ---- Links ---- */

/* From this probability, a link or a response is relied on. [rough] */
#define SURE 0.9
/* Less likely pairs teach the first fit and the noise nothing, [cost] */
#define LEAST_TEACHING 0.01
/* and less likely ones than this, the later warps. [cost] */
#define LEAST_REFITTING 0.05
/* While the model is learned, a peak joins a group only if it probably belongs there. [derived] */
#define LEARNING_THRESHOLD 0.5
/* What the last round asks if all groups are rare, [classic] */
#define STRICTEST 0.5
/* that is, in less than this share of the runs. [prior] */
#define RARE_BELOW 0.25
/* It asks at least this, or hopeless links would make groups look common. [simulated] */
#define MOST_LENIENT 0.07
/* What is asked in a run without a warp. [prior] */
#define SPARSE_THRESHOLD 0.95
/* The power of the odds that makes the probabilities hold. [simulated] */
#define TEMPERING 0.8F
/* The same for unlikely links. [simulated, and hye-xlab2] */
#define LOW_TEMPERING 0.9F
/* Log odds: runs come in classes, so absences never prove that two groups are one; [classic] */
#define MAX_COMPLEMENT 6.0
/* against it, for each run that is in both; [classic] */
#define CONFLICT_PENALTY 3.0
/* and for it, for the ways to split that the noise model does not know. [classic, hye-tof] */
#define SPLIT_ODDS 1.5
/* After the last round, a group joins only one that is so many times as large. [classic] */
#define LAST_MERGE_RATIO 1.5
/* Added to the number of groups of each size, which may be none. [prior] */
#define UNSEEN_GROUPS 5.0
/* A pair with lower odds is dropped. [cost] */
#define LEAST_ODDS 0.001
/* A peak with these odds for a common group looks no further. [cost] */
#define PLAIN_ODDS 300.0
/* Groups beyond this squared residual in time are passed over, [cost] */
#define FAR_Z2 36
/* if a nearer one has these odds. [cost] */
#define FAIR_ODDS 3.0
/* One true partner in the far tail must not outweigh all chance pairs. [prior] */
#define MAX_SIDEBAND 1000.0
/* From so many runs, common groups are searched before the others; [cost] */
#define TIERED_RUNS 16
/* they have two members, and one more for so many runs. [cost] */
#define RUNS_PER_COMMON 48
/* The others are sought within at least this share of the time tolerance. [cost] */
#define RARE_REACH 0.2
/* Of learning. They go on [cost] */
#define MOST_ROUNDS 8
/* while this share of the links changes, and that is falling, [cost] */
#define UNSETTLED 0.1
/* or else while this share does [cost] */
#define CONVERGED 0.001
/* and they visit fewer peaks than this in all. [cost] */
#define ROUND_BUDGET 500000

#endif
