! The subroutines of the module gyropush that make fields and change them.
  subroutine gyropush_field_potential(field, expression, stat)
    type(gyropush_field), intent(out) :: field
    character(len=*), intent(in) :: expression
    integer, intent(out), optional :: stat
    call finish(c_field_potential(field%handle, trim(expression)//c_null_char), stat)
  end subroutine

  subroutine gyropush_field_electric(field, ex, ey, stat)
    type(gyropush_field), intent(out) :: field
    character(len=*), intent(in) :: ex, ey
    integer, intent(out), optional :: stat
    call finish(c_field_electric(field%handle, trim(ex)//c_null_char, trim(ey)//c_null_char), stat)
  end subroutine

  subroutine gyropush_field_electric_3d(field, ex, ey, ez, stat)
    type(gyropush_field), intent(out) :: field
    character(len=*), intent(in) :: ex, ey, ez
    integer, intent(out), optional :: stat
    call finish(c_field_electric_3d(field%handle, trim(ex)//c_null_char, trim(ey)//c_null_char, trim(ez)//c_null_char), stat)
  end subroutine

  subroutine gyropush_field_magnetic(field, bx, by, bz, stat)
    type(gyropush_field), intent(out) :: field
    character(len=*), intent(in) :: bx, by, bz
    integer, intent(out), optional :: stat
    call finish(c_field_magnetic(field%handle, trim(bx)//c_null_char, trim(by)//c_null_char, trim(bz)//c_null_char), stat)
  end subroutine

  subroutine gyropush_field_sum(field, a, b, stat)
    type(gyropush_field), intent(out) :: field
    type(gyropush_field), intent(in) :: a, b
    integer, intent(out), optional :: stat
    call finish(c_field_sum(field%handle, a%handle, b%handle), stat)
  end subroutine

  subroutine gyropush_grid_potential(field, grid, stat)
    type(gyropush_field), intent(out) :: field
    type(gyropush_grid), intent(in) :: grid
    integer, intent(out), optional :: stat
    call finish(c_grid_potential(field%handle, sized_grid(grid)), stat)
  end subroutine

  subroutine gyropush_grid_electric(field, grid, stat)
    type(gyropush_field), intent(out) :: field
    type(gyropush_grid), intent(in) :: grid
    integer, intent(out), optional :: stat
    call finish(c_grid_electric(field%handle, sized_grid(grid)), stat)
  end subroutine

  subroutine gyropush_field_destroy(field)
    type(gyropush_field), intent(inout) :: field
    call c_field_destroy(field%handle)
    field%handle = c_null_ptr
  end subroutine

  subroutine gyropush_update_potential(field, potential, stream, stat)
    type(gyropush_field), intent(in) :: field
    type(gyropush_array), intent(in) :: potential
    type(c_ptr), intent(in), optional :: stream
    integer, intent(out), optional :: stat
    call finish(c_update_potential(field%handle, sized_array(potential), stream_or_null(stream)), stat)
  end subroutine

  subroutine gyropush_update_electric(field, ex, ey, stream, stat)
    type(gyropush_field), intent(in) :: field
    type(gyropush_array), intent(in) :: ex, ey
    type(c_ptr), intent(in), optional :: stream
    integer, intent(out), optional :: stat
    call finish(c_update_electric(field%handle, sized_array(ex), sized_array(ey), stream_or_null(stream)), stat)
  end subroutine

  subroutine gyropush_grid_magnetic(field, grid, stat)
    type(gyropush_field), intent(out) :: field
    type(gyropush_grid), intent(in) :: grid
    integer, intent(out), optional :: stat
    call finish(c_grid_magnetic(field%handle, sized_grid(grid)), stat)
  end subroutine

  !> An array that is not allocated is passed on as absent.
  subroutine size_if_present(array, sized)
    type(gyropush_array), intent(in), optional :: array
    type(gyropush_array), allocatable, intent(out) :: sized
    if (present(array)) sized = sized_array(array)
  end subroutine

  !> A component that is left out is zero.
  subroutine gyropush_update_vector(field, x, y, z, stream, stat)
    type(gyropush_field), intent(in) :: field
    type(gyropush_array), intent(in), optional :: x, y, z
    type(c_ptr), intent(in), optional :: stream
    integer, intent(out), optional :: stat
    type(gyropush_array), allocatable :: a, b, c
    call size_if_present(x, a); call size_if_present(y, b); call size_if_present(z, c)
    call finish(c_update_vector(field%handle, a, b, c, stream_or_null(stream)), stat)
  end subroutine

  subroutine gyropush_add_frame(field, time, x, y, z, stream, stat)
    type(gyropush_field), intent(in) :: field
    real(c_double), intent(in) :: time
    type(gyropush_array), intent(in), optional :: x, y, z
    type(c_ptr), intent(in), optional :: stream
    integer, intent(out), optional :: stat
    type(gyropush_array), allocatable :: a, b, c
    call size_if_present(x, a); call size_if_present(y, b); call size_if_present(z, c)
    call finish(c_add_frame(field%handle, time, a, b, c, stream_or_null(stream)), stat)
  end subroutine

  subroutine gyropush_keep_frames(field, first, last, stat)
    type(gyropush_field), intent(in) :: field
    real(c_double), intent(in) :: first, last
    integer, intent(out), optional :: stat
    call finish(c_keep_frames(field%handle, first, last), stat)
  end subroutine

  subroutine gyropush_field_wall(field, expression, stat)
    type(gyropush_field), intent(out) :: field
    character(len=*), intent(in) :: expression
    integer, intent(out), optional :: stat
    call finish(c_field_wall(field%handle, trim(expression)//c_null_char), stat)
  end subroutine

  subroutine gyropush_field_limiter(field, outline, stat)
    type(gyropush_field), intent(out) :: field
    type(gyropush_outline), intent(in) :: outline
    integer, intent(out), optional :: stat
    call finish(c_field_limiter(field%handle, outline), stat)
  end subroutine

  subroutine gyropush_field_equilibrium(field, equilibrium, stat)
    type(gyropush_field), intent(out) :: field
    type(gyropush_equilibrium), value :: equilibrium
    integer, intent(out), optional :: stat
    equilibrium%size = c_sizeof(equilibrium)
    call finish(c_field_equilibrium(field%handle, equilibrium), stat)
  end subroutine

  subroutine gyropush_field_geqdsk(field, path, cocos, no_limiter, stat)
    type(gyropush_field), intent(out) :: field
    character(len=*), intent(in) :: path
    integer, intent(in), optional :: cocos
    logical, intent(in), optional :: no_limiter
    integer, intent(out), optional :: stat
    integer(c_int32_t) :: convention, is_unlimited
    convention = 0
    is_unlimited = 0
    if (present(cocos)) convention = cocos
    if (present(no_limiter)) is_unlimited = merge(1, 0, no_limiter)
    call finish(c_field_geqdsk(field%handle, trim(path)//c_null_char, convention, is_unlimited), stat)
  end subroutine

  subroutine gyropush_equilibrium_findings(field, cocos, text, stat)
    type(gyropush_field), intent(in) :: field
    integer(c_int32_t), intent(out) :: cocos
    character(len=:), allocatable, intent(out) :: text
    integer, intent(out), optional :: stat
    type(c_ptr) :: lines
    cocos = 0
    lines = c_null_ptr
    call finish(c_equilibrium_findings(field%handle, cocos, lines), stat)
    text = from_c(lines)
  end subroutine

  subroutine gyropush_field_at(field, place, time, electric, magnetic, stat)
    type(gyropush_field), intent(in) :: field
    real(c_double), intent(in) :: place(3), time
    real(c_double), intent(out) :: electric(3), magnetic(3)
    integer, intent(out), optional :: stat
    call finish(c_field_at(field%handle, place, time, electric, magnetic), stat)
  end subroutine

  subroutine gyropush_field_gathered(field, stat)
    type(gyropush_field), intent(out) :: field
    integer, intent(out), optional :: stat
    call finish(c_field_gathered(field%handle), stat)
  end subroutine

  subroutine gyropush_update_gathered(field, values, stat)
    type(gyropush_field), intent(in) :: field
    type(gyropush_gathered), value :: values
    integer, intent(out), optional :: stat
    values%size = c_sizeof(values)
    call finish(c_update_gathered(field%handle, values), stat)
  end subroutine
