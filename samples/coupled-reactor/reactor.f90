! The slow component: a stirred reactor, which is fed with gas and cooled. The product on the catalyst is a parameter.
!   gas' = 1 - gas - 4 product,   heat' = 3 product - cooling * heat
subroutine eqfree_advance(n, state, time, step, parameters, status)
  implicit none
  integer, intent(in) :: n
  double precision, intent(inout) :: state(n)
  double precision, intent(in) :: time, step, parameters(2)
  integer, intent(out) :: status
  double precision :: h
  integer :: i, substeps

  substeps = ceiling(step / 1d-4)
  h = step / substeps
  do i = 1, substeps
    state = state + h * rates(state + h / 2 * rates(state))
  end do
  status = 0

contains

  function rates(z)
    double precision, intent(in) :: z(2)
    double precision :: rates(2)
    rates = [1 - z(1) - 4 * parameters(1), 3 * parameters(1) - parameters(2) * z(2)]
  end function

end subroutine
