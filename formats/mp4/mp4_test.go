package mp4

import (
	"testing"

	"sherd/fixtures/conformance"
	"sherd/fixtures/samples"
)

func TestConformance(t *testing.T) { conformance.Check(t, Format(), samples.Of("mp4", 1)) }

func FuzzMP4(f *testing.F) { conformance.Fuzz(f, Format(), samples.Of("mp4", 1)) }
