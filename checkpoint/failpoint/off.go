//go:build !failpoints

// Package failpoint names the steps of the write order, so that tests can make a run fail at each. Without the build
// tag failpoints it does nothing.
package failpoint

// Reach returns the error that a test has planned for a step.
func Reach(string) error { return nil }
