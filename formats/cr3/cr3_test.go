package cr3

import (
	"testing"

	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
)

func TestConformance(t *testing.T) { conformance.Check(t, Format(), samples.Of("cr3", 1)) }

func FuzzCR3(f *testing.F) { conformance.Fuzz(f, Format(), samples.Of("cr3", 1)) }
