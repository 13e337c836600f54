//go:build purego

package vecscan

import "testing"

func TestPuregoSelectsTheTwin(t *testing.T) {
	if Kernel() != "portable" {
		t.Fatalf("the kernel is %s", Kernel())
	}
}
