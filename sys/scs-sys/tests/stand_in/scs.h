/* A stand-in for an installed SCS: the names that the bridge uses, and the three build options that change their layout. */

#ifdef DLONG
typedef long long scs_int;
#else
typedef int scs_int;
#endif

#ifdef SFLOAT
typedef float scs_float;
#else
typedef double scs_float;
#endif

typedef struct { scs_float *x; scs_int *i, *p, m, n; } ScsMatrix;
typedef struct { scs_int m, n; ScsMatrix *A; scs_float *b, *c; } ScsData;
typedef struct { scs_float *x, *y, *s; } ScsSolution;

typedef struct {
  scs_int max_iters, verbose, warm_start;
  scs_float eps_abs, eps_rel, eps_infeas, alpha, time_limit_secs;
  const char *write_data_filename, *log_csv_filename;
} ScsSettings;

typedef struct {
  scs_int z, l, *q, qsize, *s, ssize;
#ifdef USE_SPECTRAL_CONES
  scs_int spectral_counts[16];
#endif
} ScsCone;

typedef struct {
  scs_int iter;
  scs_float res_pri, res_dual, gap;
#ifdef USE_SPECTRAL_CONES
  scs_float spectral_times[16];
#endif
} ScsInfo;

const char *scs_version(void);
void scs_set_default_settings(ScsSettings *settings);
scs_int scs(const ScsData *data, const ScsCone *cone, const ScsSettings *settings, ScsSolution *solution, ScsInfo *info);
