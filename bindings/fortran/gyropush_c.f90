!> The constants, structs and functions of gyropush.h, as they are. Programs use the module gyropush.
module gyropush_c
  use, intrinsic :: iso_c_binding
  implicit none

  integer(c_int), parameter :: GYROPUSH_SUCCESS = 0, GYROPUSH_INVALID_INPUT = 1, GYROPUSH_BACKEND_UNAVAILABLE = 2, &
                               GYROPUSH_DEVICE_ERROR = 3, GYROPUSH_OUT_OF_MEMORY = 4, GYROPUSH_OTHER_ERROR = 5, &
                               GYROPUSH_SOLVER_FAILED = 6
  integer(c_int8_t), parameter :: GYROPUSH_OK = 0, GYROPUSH_NONFINITE = 1, GYROPUSH_OUTSIDE = 2, GYROPUSH_INACCURATE = 3
  integer(c_int32_t), parameter :: GYROPUSH_HOST = 0, GYROPUSH_DEVICE = 1
  integer(c_int32_t), parameter :: GYROPUSH_DOUBLE = 0, GYROPUSH_SINGLE = 1
  integer(c_int32_t), parameter :: GYROPUSH_OPEN = 0, GYROPUSH_PERIODIC = 1, GYROPUSH_ABSORBING = 2
  integer(c_int8_t), parameter :: GYROPUSH_NO_FACE = 0, GYROPUSH_X_LOWER = 1, GYROPUSH_X_UPPER = 2, GYROPUSH_Y_LOWER = 3, &
                                  GYROPUSH_Y_UPPER = 4, GYROPUSH_Z_LOWER = 5, GYROPUSH_Z_UPPER = 6, GYROPUSH_R_LOWER = 7, &
                                  GYROPUSH_R_UPPER = 8
  integer(c_int32_t), parameter :: GYROPUSH_NODAL = 0, GYROPUSH_COEFFICIENTS = 1
  integer(c_int32_t), parameter :: GYROPUSH_LLEEI = 0, GYROPUSH_BORIS = 1, GYROPUSH_GUIDING_CENTRE = 2, &
                                   GYROPUSH_RING = 4, GYROPUSH_RUNGE_KUTTA = 5, GYROPUSH_HELIX = 6
  integer(c_int32_t), parameter :: GYROPUSH_AUTOMATIC = 0, GYROPUSH_SQUARING = 1, GYROPUSH_CUBLAS = 2, &
                                   GYROPUSH_EIGEN = 3, GYROPUSH_ACTION = 4, GYROPUSH_SPLIT = 5
  real(c_double), parameter :: GYROPUSH_LIGHT_SPEED_SI = 299792458.0_c_double

  type, bind(c) :: gyropush_options
    integer(c_size_t) :: size = 0
    integer(c_int32_t) :: order = 0, engine = 0, method = 0, threads = 0, skip_accuracy_check = 0, boundary(2) = 0
    real(c_double) :: lower(2) = 0, upper(2) = 0, tolerance = 0
    integer(c_int64_t) :: max_substeps = 0, workspace_bytes = 0
    integer(c_int32_t) :: z_boundary = 0
    real(c_double) :: z_lower = 0, z_upper = 0, light_speed = 0
    integer(c_int32_t) :: reflecting(8) = 0
  end type

  type, bind(c) :: gyropush_column
    type(c_ptr) :: data = c_null_ptr
    integer(c_int64_t) :: stride_bytes = 0
  end type

  type, bind(c) :: gyropush_particles
    integer(c_size_t) :: size = 0
    integer(c_int64_t) :: count = 0
    integer(c_int32_t) :: precision = 0, memory = 0
    type(gyropush_column) :: x = gyropush_column(), y = gyropush_column(), vx = gyropush_column(), &
                             vy = gyropush_column(), status = gyropush_column()
    integer(c_int32_t) :: proper_velocity = 0
    type(gyropush_column) :: z = gyropush_column(), vz = gyropush_column(), time = gyropush_column()
  end type

  type, bind(c) :: gyropush_tile
    integer(c_size_t) :: size = 0
    integer(c_int64_t) :: count = 0
    integer(c_int32_t) :: precision = 0, memory = 0
    type(gyropush_column) :: x = gyropush_column(), y = gyropush_column(), z = gyropush_column(), r = gyropush_column(), &
                             theta = gyropush_column(), ux = gyropush_column(), uy = gyropush_column(), &
                             uz = gyropush_column(), status = gyropush_column(), face = gyropush_column()
  end type

  type, bind(c) :: gyropush_interval
    integer(c_size_t) :: size = 0
    real(c_double) :: dt = 0
    integer(c_int64_t) :: steps = 0
    real(c_double) :: time = 0
    integer(c_int64_t) :: steps_before = 0, steps_after = 0
  end type

  type, bind(c) :: gyropush_jets
    integer(c_size_t) :: size = 0
    type(c_ptr) :: data = c_null_ptr
    integer(c_int64_t) :: particle_stride = 0, coefficient_stride = 0
    integer(c_int32_t) :: order = 0
  end type

  type, bind(c) :: gyropush_gathered
    integer(c_size_t) :: size = 0
    integer(c_int64_t) :: count = 0
    integer(c_int32_t) :: precision = 0, memory = 0
    type(gyropush_column) :: ex = gyropush_column(), ey = gyropush_column(), ez = gyropush_column(), &
                             bx = gyropush_column(), by = gyropush_column(), bz = gyropush_column()
  end type

  type, bind(c) :: gyropush_grid
    integer(c_size_t) :: size = 0
    integer(c_int64_t) :: nodes(2) = 0
    real(c_double) :: origin(2) = 0, spacing(2) = 0
    integer(c_int32_t) :: periodic(2) = 0, degree = 0, values = 0
    real(c_double) :: potential_stagger(2) = 0, ex_stagger(2) = 0, ey_stagger(2) = 0
    integer(c_int64_t) :: z_nodes = 0
    real(c_double) :: z_origin = 0, z_spacing = 0
    integer(c_int32_t) :: z_periodic = 0, axisymmetric = 0, time_degree = 0
    real(c_double) :: stagger(3, 3) = 0  ! (axis, array)
    integer(c_int32_t) :: xz_plane = 0, galerkin = 0
  end type

  type, bind(c) :: gyropush_array
    integer(c_size_t) :: size = 0
    type(c_ptr) :: data = c_null_ptr
    integer(c_int64_t) :: shape(2) = 0, stride(2) = 0
    integer(c_int32_t) :: precision = 0, memory = 0
    integer(c_int64_t) :: z_shape = 0, z_stride = 0
  end type

  type, bind(c) :: gyropush_outline
    integer(c_int64_t) :: count = 0
    type(c_ptr) :: r = c_null_ptr, z = c_null_ptr
  end type

  type, bind(c) :: gyropush_equilibrium
    integer(c_size_t) :: size = 0
    integer(c_int64_t) :: nodes(2) = 0
    real(c_double) :: origin(2) = 0, spacing(2) = 0
    type(c_ptr) :: psi = c_null_ptr
    integer(c_int64_t) :: f_count = 0
    type(c_ptr) :: f = c_null_ptr
    real(c_double) :: psi_axis = 0, psi_boundary = 0, r_axis = 0, z_axis = 0, current = 0
    type(gyropush_outline) :: boundary = gyropush_outline(), limiter = gyropush_outline()
    integer(c_int32_t) :: cocos = 0, degree = 0
  end type

  type, bind(c) :: gyropush_centres
    integer(c_size_t) :: size = 0
    type(gyropush_column) :: x = gyropush_column(), y = gyropush_column(), z = gyropush_column(), &
                             magnetic_moment = gyropush_column()
  end type

  type, bind(c) :: gyropush_coupling_options
    integer(c_size_t) :: size = 0
    integer(c_int32_t) :: time_order = 0
    integer(c_int64_t) :: substeps = 0
  end type

  type, bind(c) :: gyropush_c_stage
    integer(c_size_t) :: size
    type(c_ptr) :: particles
    integer(c_int32_t) :: species_count, number
    real(c_double) :: time
    type(c_ptr) :: stream
  end type

  type, bind(c) :: gyropush_report
    integer(c_size_t) :: size = 0
    integer(c_int64_t) :: ok = 0, nonfinite = 0, outside = 0, inaccurate = 0, particle_steps = 0, handed_over = 0
    real(c_double) :: suggested_dt = 0
    integer(c_int64_t) :: most_substeps = 0
    integer(c_int32_t) :: highest_order = 0, engine = 0, method = 0
    real(c_double) :: resolved_share = 0
    integer(c_int64_t) :: field_values = 0, inaccurate_contacts = 0, cut_steps = 0
  end type

  ! Each has an interface of its own. If they share an abstract one, gfortran 12 passes values by reference from
  ! a function's second call on.
  interface
    integer(c_int) function c_field_electric_3d(field, x, y, z) bind(c, name="gyropush_field_electric_3d")
      import
      type(c_ptr), intent(out) :: field
      character(kind=c_char), intent(in) :: x(*), y(*), z(*)
    end function
    integer(c_int) function c_field_magnetic(field, x, y, z) bind(c, name="gyropush_field_magnetic")
      import
      type(c_ptr), intent(out) :: field
      character(kind=c_char), intent(in) :: x(*), y(*), z(*)
    end function
    integer(c_int) function c_push_interval(pusher, particles, field, interval, stream) &
        bind(c, name="gyropush_push_interval")
      import
      type(c_ptr), value :: pusher, field, stream
      type(gyropush_particles), intent(in) :: particles
      type(gyropush_interval), intent(in) :: interval
    end function
    integer(c_int) function c_from_leapfrog_interval(pusher, particles, field, interval, stream) &
        bind(c, name="gyropush_from_leapfrog_interval")
      import
      type(c_ptr), value :: pusher, field, stream
      type(gyropush_particles), intent(in) :: particles
      type(gyropush_interval), intent(in) :: interval
    end function
    integer(c_int) function c_to_leapfrog_interval(pusher, particles, field, interval, stream) &
        bind(c, name="gyropush_to_leapfrog_interval")
      import
      type(c_ptr), value :: pusher, field, stream
      type(gyropush_particles), intent(in) :: particles
      type(gyropush_interval), intent(in) :: interval
    end function
    type(c_ptr) function c_last_error() bind(c, name="gyropush_last_error")
      import
    end function
    integer(c_size_t) function c_strlen(text) bind(c, name="strlen")
      import
      type(c_ptr), value :: text
    end function
    integer(c_int) function c_named_particle(name, charge, mass) bind(c, name="gyropush_named_particle")
      import
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), intent(out) :: charge, mass
    end function
    integer(c_int) function c_pusher_from_epsilon(pusher, epsilon, options) bind(c, name="gyropush_pusher_from_epsilon")
      import
      type(c_ptr), intent(out) :: pusher
      real(c_double), value :: epsilon
      type(gyropush_options), intent(in) :: options
    end function
    integer(c_int) function c_pusher_from_si(pusher, bz, charge, mass, options) bind(c, name="gyropush_pusher_from_si")
      import
      type(c_ptr), intent(out) :: pusher
      real(c_double), value :: bz, charge, mass
      type(gyropush_options), intent(in) :: options
    end function
    integer(c_int) function c_field_potential(field, expression) bind(c, name="gyropush_field_potential")
      import
      type(c_ptr), intent(out) :: field
      character(kind=c_char), intent(in) :: expression(*)
    end function
    integer(c_int) function c_field_electric(field, ex, ey) bind(c, name="gyropush_field_electric")
      import
      type(c_ptr), intent(out) :: field
      character(kind=c_char), intent(in) :: ex(*), ey(*)
    end function
    subroutine c_pusher_destroy(pusher) bind(c, name="gyropush_pusher_destroy")
      import
      type(c_ptr), value :: pusher
    end subroutine
    subroutine c_field_destroy(field) bind(c, name="gyropush_field_destroy")
      import
      type(c_ptr), value :: field
    end subroutine
    integer(c_int) function c_grid_potential(field, grid) bind(c, name="gyropush_grid_potential")
      import
      type(c_ptr), intent(out) :: field
      type(gyropush_grid), intent(in) :: grid
    end function
    integer(c_int) function c_grid_electric(field, grid) bind(c, name="gyropush_grid_electric")
      import
      type(c_ptr), intent(out) :: field
      type(gyropush_grid), intent(in) :: grid
    end function
    integer(c_int) function c_update_potential(field, potential, stream) bind(c, name="gyropush_update_potential")
      import
      type(c_ptr), value :: field, stream
      type(gyropush_array), intent(in) :: potential
    end function
    integer(c_int) function c_update_electric(field, ex, ey, stream) bind(c, name="gyropush_update_electric")
      import
      type(c_ptr), value :: field, stream
      type(gyropush_array), intent(in) :: ex, ey
    end function
    integer(c_int) function c_push(pusher, particles, field, dt, steps, stream) bind(c, name="gyropush_push")
      import
      type(c_ptr), value :: pusher, field, stream
      type(gyropush_particles), intent(in) :: particles
      real(c_double), value :: dt
      integer(c_int64_t), value :: steps
    end function
    integer(c_int) function c_push_jets(pusher, particles, jets, dt, stream) bind(c, name="gyropush_push_jets")
      import
      type(c_ptr), value :: pusher, stream
      type(gyropush_particles), intent(in) :: particles
      type(gyropush_jets), intent(in) :: jets
      real(c_double), value :: dt
    end function
    integer(c_int) function c_from_leapfrog(pusher, particles, field, dt, stream) bind(c, name="gyropush_from_leapfrog")
      import
      type(c_ptr), value :: pusher, field, stream
      type(gyropush_particles), intent(in) :: particles
      real(c_double), value :: dt
    end function
    integer(c_int) function c_to_leapfrog(pusher, particles, field, dt, stream) bind(c, name="gyropush_to_leapfrog")
      import
      type(c_ptr), value :: pusher, field, stream
      type(gyropush_particles), intent(in) :: particles
      real(c_double), value :: dt
    end function
    integer(c_int) function c_model_warnings_interval(pusher, particles, field, interval, stream, text) &
        bind(c, name="gyropush_model_warnings_interval")
      import
      type(c_ptr), value :: pusher, field, stream
      type(gyropush_particles), intent(in) :: particles
      type(gyropush_interval), intent(in) :: interval
      type(c_ptr), intent(inout) :: text
    end function
    integer(c_int) function c_interval_end(interval, end) bind(c, name="gyropush_interval_end")
      import
      type(gyropush_interval), intent(in) :: interval
      real(c_double), intent(out) :: end
    end function
    integer(c_int) function c_field_sum(field, a, b) bind(c, name="gyropush_field_sum")
      import
      type(c_ptr), intent(out) :: field
      type(c_ptr), value :: a, b
    end function
    integer(c_int) function c_get_report(pusher, report) bind(c, name="gyropush_get_report")
      import
      type(c_ptr), value :: pusher
      type(gyropush_report), intent(inout) :: report
    end function
    integer(c_int) function c_grid_magnetic(field, grid) bind(c, name="gyropush_grid_magnetic")
      import
      type(c_ptr), intent(out) :: field
      type(gyropush_grid), intent(in) :: grid
    end function
    integer(c_int) function c_field_wall(field, expression) bind(c, name="gyropush_field_wall")
      import
      type(c_ptr), intent(out) :: field
      character(kind=c_char), intent(in) :: expression(*)
    end function
    integer(c_int) function c_field_limiter(field, outline) bind(c, name="gyropush_field_limiter")
      import
      type(c_ptr), intent(out) :: field
      type(gyropush_outline), intent(in) :: outline
    end function
    integer(c_int) function c_field_equilibrium(field, equilibrium) bind(c, name="gyropush_field_equilibrium")
      import
      type(c_ptr), intent(out) :: field
      type(gyropush_equilibrium), intent(in) :: equilibrium
    end function
    integer(c_int) function c_field_geqdsk(field, path, cocos, no_limiter) bind(c, name="gyropush_field_geqdsk")
      import
      type(c_ptr), intent(out) :: field
      character(kind=c_char), intent(in) :: path(*)
      integer(c_int32_t), value :: cocos, no_limiter
    end function
    integer(c_int) function c_equilibrium_findings(field, cocos, text) bind(c, name="gyropush_equilibrium_findings")
      import
      type(c_ptr), value :: field
      integer(c_int32_t), intent(inout) :: cocos
      type(c_ptr), intent(inout) :: text
    end function
    integer(c_int) function c_field_at(field, place, time, electric, magnetic) bind(c, name="gyropush_field_at")
      import
      type(c_ptr), value :: field
      real(c_double), intent(in) :: place(3)
      real(c_double), value :: time
      real(c_double), intent(out) :: electric(3), magnetic(3)
    end function
    integer(c_int) function c_update_vector(field, x, y, z, stream) bind(c, name="gyropush_update_vector")
      import
      type(c_ptr), value :: field, stream
      type(gyropush_array), intent(in), optional :: x, y, z
    end function
    integer(c_int) function c_add_frame(field, time, x, y, z, stream) bind(c, name="gyropush_add_frame")
      import
      type(c_ptr), value :: field, stream
      real(c_double), value :: time
      type(gyropush_array), intent(in), optional :: x, y, z
    end function
    integer(c_int) function c_keep_frames(field, first, last) bind(c, name="gyropush_keep_frames")
      import
      type(c_ptr), value :: field
      real(c_double), value :: first, last
    end function
    integer(c_int) function c_field_gathered(field) bind(c, name="gyropush_field_gathered")
      import
      type(c_ptr), intent(out) :: field
    end function
    integer(c_int) function c_update_gathered(field, values) bind(c, name="gyropush_update_gathered")
      import
      type(c_ptr), value :: field
      type(gyropush_gathered), intent(in) :: values
    end function
    integer(c_int) function c_coupling_create(coupling, grid, solve, context, options) bind(c, name="gyropush_coupling_create")
      import
      type(c_ptr), intent(out) :: coupling
      type(c_ptr), value :: grid, context
      type(c_funptr), value :: solve
      type(gyropush_coupling_options), intent(in) :: options
    end function
    subroutine c_coupling_destroy(coupling) bind(c, name="gyropush_coupling_destroy")
      import
      type(c_ptr), value :: coupling
    end subroutine
    integer(c_int) function c_coupling_step_species(coupling, count, pushers, particles, fields, interval, stream) &
        bind(c, name="gyropush_coupling_step_species")
      import
      type(c_ptr), value :: coupling, stream
      integer(c_int32_t), value :: count
      type(c_ptr), intent(in) :: pushers(*), particles(*), fields(*)
      type(gyropush_interval), intent(in) :: interval
    end function
    integer(c_int) function c_coupling_mark_solved(coupling) bind(c, name="gyropush_coupling_mark_solved")
      import
      type(c_ptr), value :: coupling
    end function
    integer(c_int) function c_record(pusher, particles, field, interval, time_count, times, states, stream) &
        bind(c, name="gyropush_record")
      import
      type(c_ptr), value :: pusher, field, stream
      type(gyropush_particles), intent(in) :: particles, states
      type(gyropush_interval), intent(in) :: interval
      integer(c_int64_t), value :: time_count
      real(c_double), intent(in) :: times(*)
    end function
    integer(c_int) function c_guiding_centres(pusher, particles, field, time, centres, stream) &
        bind(c, name="gyropush_guiding_centres")
      import
      type(c_ptr), value :: pusher, field, stream
      type(gyropush_particles), intent(in) :: particles
      real(c_double), value :: time
      type(gyropush_centres), intent(in) :: centres
    end function
    integer(c_int) function c_pic_create(pic, pusher, mesh, external) bind(c, name="gyropush_pic_create")
      import
      type(c_ptr), intent(out) :: pic
      type(c_ptr), value :: pusher, mesh, external
    end function
    subroutine c_pic_destroy(pic) bind(c, name="gyropush_pic_destroy")
      import
      type(c_ptr), value :: pic
    end subroutine
    integer(c_int) function c_pic_push(pic, count, tiles, step, report, stream) bind(c, name="gyropush_pic_push")
      import
      type(c_ptr), value :: pic, stream
      integer(c_int32_t), value :: count
      type(gyropush_tile), intent(in) :: tiles(*)
      type(gyropush_interval), intent(in) :: step
      type(gyropush_report), intent(inout) :: report
    end function
    integer(c_int) function c_pic_finish(pic, count, tiles, step, report, stream) bind(c, name="gyropush_pic_finish")
      import
      type(c_ptr), value :: pic, stream
      integer(c_int32_t), value :: count
      type(gyropush_tile), intent(in) :: tiles(*)
      type(gyropush_interval), intent(in) :: step
      type(gyropush_report), intent(inout) :: report
    end function
  end interface
end module
