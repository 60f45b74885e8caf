! A rod, held at zero at both ends, is warmed evenly by a heater that slowly cools:
!   heater' = -cooling * heater,   rod_t = diffusivity * rod_xx + heater   on 0 < x < 1.
! state(1) is the heater, and the rest are the rod's temperatures at equally spaced points.
subroutine eqfree_advance(n, state, time, step, parameters, status)
  implicit none
  integer, intent(in) :: n
  double precision, intent(inout) :: state(n)
  double precision, intent(in) :: time, step, parameters(2)
  integer, intent(out) :: status
  double precision :: cooling, conductance, h, k1(n), k2(n), k3(n), k4(n)
  integer :: i, substeps

  cooling = parameters(1)
  conductance = parameters(2) * n**2
  status = merge(0, 1, conductance > 0)
  if (status /= 0) return

  substeps = ceiling(8 * conductance * step)
  h = step / substeps
  do i = 1, substeps
    k1 = rates(state)
    k2 = rates(state + h / 2 * k1)
    k3 = rates(state + h / 2 * k2)
    k4 = rates(state + h * k3)
    state = state + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
  end do

contains

  function rates(z)
    double precision, intent(in) :: z(n)
    double precision :: rates(n)
    rates(1) = -cooling * z(1)
    rates(2:) = conductance * (eoshift(z(2:), -1) - 2 * z(2:) + eoshift(z(2:), 1)) + z(1)
  end function

end subroutine
