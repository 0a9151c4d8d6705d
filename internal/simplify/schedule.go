package simplify

func (s *state) simplify() {
	s.tidy()
}
