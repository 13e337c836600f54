// Package noquery keeps Bubble Tea v1 from asking the terminal for its background colour in its init, which stalls
// every command for seconds on a terminal that never answers.
//
// Go initialises packages in import-path order among those whose imports are ready. This one must import nothing but
// syscall: then it runs before time, and so before os and Bubble Tea.
package noquery

import "syscall"

var terminal, wasSet = syscall.Getenv("TERM")

func init() {
	_ = syscall.Setenv("TERM", "dumb") // termenv asks nothing of a dumb terminal
}

// Restore puts TERM back. Call it from the init of a package that imports Bubble Tea. Lip Gloss detects its colour
// profile on first use, so nothing may be rendered sooner, not even to initialise a package variable.
func Restore() {
	if wasSet {
		_ = syscall.Setenv("TERM", terminal)
	} else {
		_ = syscall.Unsetenv("TERM")
	}
}
