package heif

import (
	"testing"

	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
)

func TestConformance(t *testing.T) { conformance.Check(t, Format(), samples.Of("heif", 1)) }

func FuzzHEIF(f *testing.F) { conformance.Fuzz(f, Format(), samples.Of("heif", 1)) }
