/** \file
 * The C interface. It mirrors the C++ one, whose headers have the details. Units are given for SI.
 *
 * Each struct begins with its own size, and zero is the default of every other member. A program therefore
 * keeps working when a later release adds members:
 *
 *     gyropush_options options = {.size = sizeof options, .order = 3};
 *
 * Functions return GYROPUSH_SUCCESS or an error, whose message gyropush_last_error gives. */
#ifndef GYROPUSH_GYROPUSH_H
#define GYROPUSH_GYROPUSH_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/** What functions return. */
enum {
  GYROPUSH_SUCCESS = 0,
  GYROPUSH_INVALID_INPUT = 1, /**< no particle has been changed */
  GYROPUSH_BACKEND_UNAVAILABLE = 2,
  GYROPUSH_DEVICE_ERROR = 3,
  GYROPUSH_OUT_OF_MEMORY = 4,
  GYROPUSH_OTHER_ERROR = 5,
  GYROPUSH_SOLVER_FAILED = 6 /**< the particles are at the start of that step */
};
/** The status of a particle. */
enum { GYROPUSH_OK = 0, GYROPUSH_NONFINITE = 1, GYROPUSH_OUTSIDE = 2, GYROPUSH_INACCURATE = 3 };
/** The memory of an array. */
enum { GYROPUSH_HOST = 0, GYROPUSH_DEVICE = 1 };
/** The precision of an array. */
enum { GYROPUSH_DOUBLE = 0, GYROPUSH_SINGLE = 1 };
/** The kinds of boundary. */
enum { GYROPUSH_OPEN = 0, GYROPUSH_PERIODIC = 1, GYROPUSH_ABSORBING = 2 };
/** The ends of a boundary or of a grid. */
enum {
  GYROPUSH_NO_FACE = 0,
  GYROPUSH_X_LOWER = 1,
  GYROPUSH_X_UPPER = 2,
  GYROPUSH_Y_LOWER = 3,
  GYROPUSH_Y_UPPER = 4,
  GYROPUSH_Z_LOWER = 5,
  GYROPUSH_Z_UPPER = 6,
  GYROPUSH_R_LOWER = 7,
  GYROPUSH_R_UPPER = 8
};
/** What the numbers in a grid's arrays mean. */
enum { GYROPUSH_NODAL = 0, GYROPUSH_COEFFICIENTS = 1 };
/** The methods. */
enum {
  GYROPUSH_LLEEI = 0, /**< being the default, it gives way to the ring method wherever it cannot serve */
  GYROPUSH_BORIS = 1,
  GYROPUSH_GUIDING_CENTRE = 2,
  GYROPUSH_RING = 4,
  GYROPUSH_RUNGE_KUTTA = 5,
  GYROPUSH_HELIX = 6
};
/** The engines of LLEEI. */
enum {
  GYROPUSH_AUTOMATIC = 0,
  GYROPUSH_SQUARING = 1,
  GYROPUSH_CUBLAS = 2,
  GYROPUSH_EIGEN = 3,
  GYROPUSH_ACTION = 4,
  GYROPUSH_SPLIT = 5
};

/** The speed of light (m/s). */
#define GYROPUSH_LIGHT_SPEED_SI 299792458.0

/** The pusher of one species. */
typedef struct gyropush_pusher gyropush_pusher;
/** A field of any kind, or a wall. */
typedef struct gyropush_field gyropush_field;
/** Self-consistent steps, with the caller's solver. */
typedef struct gyropush_coupling gyropush_coupling;
/** The push of a PIC code that has one solve a step. */
typedef struct gyropush_pic gyropush_pic;

/** The choices of a pusher. Arrays of two are for x and y, and the boundaries and the tolerance are in m. */
typedef struct gyropush_options {
  size_t size;
  int32_t order; /**< 0 is 4 */
  int32_t engine;
  int32_t method;
  int32_t threads;
  int32_t skip_accuracy_check;
  int32_t boundary[2];
  double lower[2];
  double upper[2];
  double tolerance;
  int64_t max_substeps;
  int64_t workspace_bytes;
  int32_t z_boundary;
  double z_lower;
  double z_upper;
  double light_speed;    /**< 0 is no relativity */
  int32_t reflecting[8]; /**< the faces that reflect, in any order; the other entries are 0 */
} gyropush_options;

/** One number for each particle. A stride of 0 means contiguous. */
typedef struct gyropush_column {
  void* data;
  int64_t stride_bytes;
} gyropush_column;

/** The caller's particles, with their positions (m) and velocities (m/s) at the same time. */
typedef struct gyropush_particles {
  size_t size;
  int64_t count;
  int32_t precision;
  int32_t memory;
  gyropush_column x, y, vx, vy;
  gyropush_column status;  /**< of uint8_t; may be null */
  int32_t proper_velocity; /**< whether vx, vy and vz hold u = gamma v */
  gyropush_column z, vz;   /**< both or neither */
  gyropush_column time;    /**< of double; may be null */
} gyropush_particles;

/** One box of a PIC code's particles. Columns that it does not have are null. */
typedef struct gyropush_tile {
  size_t size;
  int64_t count;
  int32_t precision;
  int32_t memory;
  gyropush_column x, y, z;
  gyropush_column r, theta;     /**< in the place of x and y */
  gyropush_column ux, uy, uz;   /**< gamma v */
  gyropush_column status, face; /**< of uint8_t, and only written */
} gyropush_tile;

/** A stretch of `steps` steps of length `dt` (s), which begins at `time` (s). */
typedef struct gyropush_interval {
  size_t size;
  double dt;
  int64_t steps; /**< 0 is none */
  double time;
  int64_t steps_before, steps_after;
} gyropush_interval;

/** In the particles' precision and memory. Coefficient n of particle i is
 * data[i * particle_stride + n * coefficient_stride]. */
typedef struct gyropush_jets {
  size_t size;
  const void* data;
  int64_t particle_stride;
  int64_t coefficient_stride;
  int32_t order;
} gyropush_jets;

/** A value for each particle of a push, in the particles' precision and memory. A null column is zero. */
typedef struct gyropush_gathered {
  size_t size;
  int64_t count;
  int32_t precision;
  int32_t memory;
  gyropush_column ex, ey, ez, bx, by, bz;
} gyropush_gathered;

/** The axes (m) of a grid, and how its arrays lie on them. Arrays of two are for x and y. */
typedef struct gyropush_grid {
  size_t size;
  int64_t nodes[2];
  double origin[2];
  double spacing[2];
  int32_t periodic[2];
  int32_t degree; /**< 0 is 5 */
  int32_t values;
  double potential_stagger[2];
  double ex_stagger[2];
  double ey_stagger[2];
  int64_t z_nodes; /**< 0 is a 2D grid */
  double z_origin;
  double z_spacing;
  int32_t z_periodic;
  int32_t axisymmetric; /**< the two axes are then r and z, and components are along r, theta and z */
  int32_t time_degree;  /**< 0 is 3 */
  double stagger[3][3]; /**< of each of its arrays along each axis; it adds to those above */
  int32_t xz_plane;     /**< the two axes are then x and z */
  int32_t galerkin;     /**< the degree is then one lower along each staggered axis */
} gyropush_grid;

/** Sample (i, j, k) is data[i * stride[0] + j * stride[1] + k * z_stride]. With all strides 0, x runs
 * fastest.
 */
typedef struct gyropush_array {
  size_t size;
  const void* data;
  int64_t shape[2];
  int64_t stride[2];
  int32_t precision;
  int32_t memory;
  int64_t z_shape; /**< 0 is a 2D array */
  int64_t z_stride;
} gyropush_array;

/** A polygon in R and Z, in host memory. A count of 0 is none. */
typedef struct gyropush_outline {
  int64_t count;
  const double* r;
  const double* z;
} gyropush_outline;

/** A tokamak's equilibrium in SI, in host memory. Arrays of two are for R and Z. */
typedef struct gyropush_equilibrium {
  size_t size;
  int64_t nodes[2];
  double origin[2];
  double spacing[2];
  const double* psi; /**< with R running fastest */
  int64_t f_count;
  const double* f; /**< at even steps from psi_axis to psi_boundary */
  double psi_axis, psi_boundary, r_axis, z_axis, current;
  gyropush_outline boundary, limiter;
  int32_t cocos;  /**< 0 finds it from the current */
  int32_t degree; /**< 0 is 5 */
} gyropush_equilibrium;

/** The caller's arrays for guiding centres (m) and magnetic moments (J/T), in the particles' precision and
 * memory. Any may be null. */
typedef struct gyropush_centres {
  size_t size;
  gyropush_column x, y, z, magnetic_moment;
} gyropush_centres;

/** The order in time of a coupling, and the number of its pusher's steps in one dt. */
typedef struct gyropush_coupling_options {
  size_t size;
  int32_t time_order; /**< 0 is 4 */
  int64_t substeps;   /**< 0 is 1 */
} gyropush_coupling_options;

/** The particles whose field is wanted. At number 0 they are the caller's, and later contiguous copies. */
typedef struct gyropush_stage {
  size_t size;
  const gyropush_particles* const* particles; /**< by species; no stride is 0 */
  int32_t species_count;
  int32_t number;
  double time;
  void* stream;
} gyropush_stage;

/** The caller's solver. It updates the grid from the stage's particles, and returns 0. Any other result
 * ends the step. */
typedef int (*gyropush_solver)(const gyropush_stage* stage, gyropush_field* grid, void* context);

/** What a push did. The members are those of gyropush::Report. */
typedef struct gyropush_report {
  size_t size;
  int64_t ok, nonfinite, outside, inaccurate;
  int64_t particle_steps;
  int64_t handed_over;
  double suggested_dt;
  int64_t most_substeps;
  int32_t highest_order;
  int32_t engine;
  int32_t method;
  double resolved_share;
  int64_t field_values;
  int64_t inaccurate_contacts;
  int64_t cut_steps;
} gyropush_report;

/** Returns the version of the library, such as "0.1.0". */
const char* gyropush_version(void);

/** Returns the message of the last call on this thread that failed. It is valid until the next one fails. */
const char* gyropush_last_error(void);

/** Gives the `charge` (C) and the `mass` (kg) of an electron, positron, proton, deuteron, triton or alpha, by
 * that name. */
int gyropush_named_particle(const char* name, double* charge, double* mass);

/** Makes a pusher in the paper's dimensionless units, in which B is the field's own divided by `epsilon`,
 * or else Bz = 1 / `epsilon`. `options` may be null. On an error the handle is set to null. */
int gyropush_pusher_from_epsilon(gyropush_pusher** pusher, double epsilon, const gyropush_options* options);
/** Makes a pusher for a species with this `charge` (C) and `mass` (kg), in a uniform field `bz` (T) along
 * z. Give 0 for `bz` if the field has its own B. `options` may be null. */
int gyropush_pusher_from_si(gyropush_pusher** pusher, double bz, double charge, double mass,
                            const gyropush_options* options);
/** Frees a pusher. The handle may be null. */
void gyropush_pusher_destroy(gyropush_pusher* pusher);

/** Makes the electric field that is minus the gradient of a potential (V), which is an expression in x, y,
 * z (m) and t (s). */
int gyropush_field_potential(gyropush_field** field, const char* expression);
/** Makes an electric field (V/m) in the plane from expressions for its two components. */
int gyropush_field_electric(gyropush_field** field, const char* ex, const char* ey);
/** Makes an electric field (V/m) from expressions for its three components. */
int gyropush_field_electric_3d(gyropush_field** field, const char* ex, const char* ey, const char* ez);
/** Makes a magnetic field (T) from expressions for its three components. */
int gyropush_field_magnetic(gyropush_field** field, const char* bx, const char* by, const char* bz);
/** Makes a wall, which is to be added to a field. Particles live where the expression is positive. */
int gyropush_field_wall(gyropush_field** field, const char* expression);
/** Makes the wall that an outline (m) sweeps out when it is turned about the z axis. Particles live inside
 * it. */
int gyropush_field_limiter(gyropush_field** field, const gyropush_outline* outline);
/** Makes the magnetic field and the limiter of a tokamak from arrays. */
int gyropush_field_equilibrium(gyropush_field** field, const gyropush_equilibrium* equilibrium);
/** Makes the magnetic field and the limiter of a tokamak from a G-EQDSK file. With a `cocos` of 0 the
 * convention is found from the current. If `no_limiter` is not 0, the limiter is left out. */
int gyropush_field_geqdsk(gyropush_field** field, const char* path, int32_t cocos, int32_t no_limiter);
/** Gives the convention of an equilibrium, and a text with a line for each finding. The text lives as long
 * as the field. */
int gyropush_equilibrium_findings(const gyropush_field* field, int32_t* cocos, const char** text);
/** Makes the sum of two fields. The sum sees later updates of its terms, and may outlive their handles. */
int gyropush_field_sum(gyropush_field** field, const gyropush_field* a, const gyropush_field* b);
/** Makes a field of values that the caller gathers at each particle. gyropush_update_gathered() gives it
 * the arrays. */
int gyropush_field_gathered(gyropush_field** field);
/** Makes a field whose array will be a potential (V) on this grid. */
int gyropush_grid_potential(gyropush_field** field, const gyropush_grid* grid);
/** Makes a field whose arrays will be the components of E (V/m) on this grid. */
int gyropush_grid_electric(gyropush_field** field, const gyropush_grid* grid);
/** Makes a field whose arrays will be the components of B (T) on this grid. */
int gyropush_grid_magnetic(gyropush_field** field, const gyropush_grid* grid);
/** Frees a field. The handle may be null. */
void gyropush_field_destroy(gyropush_field* field);
/** Gives E (V/m) and B (T) at a `place` (m) and a `time` (s). */
int gyropush_field_at(const gyropush_field* field, const double place[3], double time, double electric[3],
                      double magnetic[3]);

/** Gives a grid field new values of the potential (V). The array is free on return. Here and in all other
 * functions, `stream` is a cudaStream_t or null. */
int gyropush_update_potential(gyropush_field* field, const gyropush_array* potential, void* stream);
/** Gives a grid field new values of E (V/m) in the plane. */
int gyropush_update_electric(gyropush_field* field, const gyropush_array* ex, const gyropush_array* ey,
                             void* stream);
/** Gives a grid field new values of all three components of E (V/m) or B (T). A null component is zero. */
int gyropush_update_vector(gyropush_field* field, const gyropush_array* x, const gyropush_array* y,
                           const gyropush_array* z, void* stream);
/** Gives a grid field its values at one `time` (s) of several. A potential goes in the place of `x`. */
int gyropush_add_frame(gyropush_field* field, double time, const gyropush_array* x, const gyropush_array* y,
                       const gyropush_array* z, void* stream);
/** Frees the frames before the time `first` and after the time `last` (s). */
int gyropush_keep_frames(gyropush_field* field, double first, double last);
/** Makes a gathered field read these arrays of E (V/m) and B (T). Nothing is copied: each push reads the
 * arrays as they are then. */
int gyropush_update_gathered(gyropush_field* field, const gyropush_gathered* values);

/** Takes the particles through `steps` steps of length `dt` (s), in place. Host particles are done on
 * return, and for device particles the work is queued on `stream`. */
int gyropush_push(gyropush_pusher* pusher, const gyropush_particles* particles, const gyropush_field* field,
                  double dt, int64_t steps, void* stream);
/** Takes one LLEEI step of length `dt` (s), in jets that the caller gathered at the particles' positions. */
int gyropush_push_jets(gyropush_pusher* pusher, const gyropush_particles* particles,
                       const gyropush_jets* jets, double dt, void* stream);
/** Brings the velocities of a leapfrog code from t - `dt` / 2 (s) to the time t of the positions. */
int gyropush_from_leapfrog(gyropush_pusher* pusher, const gyropush_particles* particles,
                           const gyropush_field* field, double dt, void* stream);
/** Takes the velocities back to half a step of `dt` (s) before the positions. */
int gyropush_to_leapfrog(gyropush_pusher* pusher, const gyropush_particles* particles,
                         const gyropush_field* field, double dt, void* stream);

/** Gives the reasons why `steps` steps of `dt` (s) would be outside the method's model. The text has a
 * line for each, and is empty if there is none. It is valid until this thread calls the function again. */
int gyropush_model_warnings(gyropush_pusher* pusher, const gyropush_particles* particles,
                            const gyropush_field* field, double dt, int64_t steps, void* stream,
                            const char** text);

/** Takes the particles through the steps of `interval`. A field that depends on t needs this form. */
int gyropush_push_interval(gyropush_pusher* pusher, const gyropush_particles* particles,
                           const gyropush_field* field, const gyropush_interval* interval, void* stream);
/** Brings leapfrog velocities to the time of the positions, which is the interval's time. */
int gyropush_from_leapfrog_interval(gyropush_pusher* pusher, const gyropush_particles* particles,
                                    const gyropush_field* field, const gyropush_interval* interval,
                                    void* stream);
/** Takes the velocities back to half a step before the positions, which are at the interval's time. */
int gyropush_to_leapfrog_interval(gyropush_pusher* pusher, const gyropush_particles* particles,
                                  const gyropush_field* field, const gyropush_interval* interval,
                                  void* stream);
/** Gives the warnings for the steps of `interval`, in the field at its time. */
int gyropush_model_warnings_interval(gyropush_pusher* pusher, const gyropush_particles* particles,
                                     const gyropush_field* field, const gyropush_interval* interval,
                                     void* stream, const char** text);
/** Gives the time (s) after the interval's last step. If the next push begins there, the two give the same
 * bits as one push would. */
int gyropush_interval_end(const gyropush_interval* interval, double* end);

/** Pushes the particles, and also keeps their states at the `times` (s). Particle i at `times[k]` becomes
 * number `k * particles->count + i` of the `states`. */
int gyropush_record(gyropush_pusher* pusher, const gyropush_particles* particles, const gyropush_field* field,
                    const gyropush_interval* interval, int64_t time_count, const double* times,
                    const gyropush_particles* states, void* stream);
/** Finds the guiding centre and the magnetic moment of each particle, in the field at `time` (s). */
int gyropush_guiding_centres(gyropush_pusher* pusher, const gyropush_particles* particles,
                             const gyropush_field* field, double time, const gyropush_centres* centres,
                             void* stream);

/** Makes a coupling for self-consistent steps, which passes `context` on to `solve`. The coupling shares
 * the grid, and may outlive its handle. `options` may be null. */
int gyropush_coupling_create(gyropush_coupling** coupling, const gyropush_field* grid, gyropush_solver solve,
                             void* context, const gyropush_coupling_options* options);
/** Frees a coupling. The handle may be null. */
void gyropush_coupling_destroy(gyropush_coupling* coupling);
/** Takes the self-consistent steps of `interval` for one species. `field` is the coupling's grid, or a sum
 * with it. */
int gyropush_coupling_step(gyropush_coupling* coupling, gyropush_pusher* pusher,
                           const gyropush_particles* particles, const gyropush_field* field,
                           const gyropush_interval* interval, void* stream);
/** Takes self-consistent steps for `count` species of one precision. Each of the three arrays has an entry
 * for each species. */
int gyropush_coupling_step_species(gyropush_coupling* coupling, int32_t count,
                                   gyropush_pusher* const* pushers,
                                   const gyropush_particles* const* particles,
                                   const gyropush_field* const* fields, const gyropush_interval* interval,
                                   void* stream);
/** Tells the coupling that the grid already holds the field of the particles, which saves the next step
 * its first solve. */
int gyropush_coupling_mark_solved(gyropush_coupling* coupling);

/** Makes the push of a PIC code that has one solve a step. It takes the species and the options of
 * `pusher`, shares the two fields, and may outlive all three handles. `external` may be null. */
int gyropush_pic_create(gyropush_pic** pic, const gyropush_pusher* pusher, const gyropush_field* mesh,
                        const gyropush_field* external);
/** Frees the push of a PIC code. The handle may be null. */
void gyropush_pic_destroy(gyropush_pic* pic);
/** Moves the particles of `count` tiles to the end of the step. Call it before the solve. `report` may be
 * null, and otherwise its size must be set. */
int gyropush_pic_push(gyropush_pic* pic, int32_t count, const gyropush_tile* tiles,
                      const gyropush_interval* step, gyropush_report* report, void* stream);
/** Completes the momenta of the same step. Call it after the solve, when the mesh holds the field at the
 * end of the step. */
int gyropush_pic_finish(gyropush_pic* pic, int32_t count, const gyropush_tile* tiles,
                        const gyropush_interval* step, gyropush_report* report, void* stream);

/** Gives the report of the last push, and waits for its stream. Set `report->size` first. */
int gyropush_get_report(const gyropush_pusher* pusher, gyropush_report* report);

#ifdef __cplusplus
}
#endif

#endif
