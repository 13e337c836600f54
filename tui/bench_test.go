package tui

import (
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	tea "github.com/charmbracelet/bubbletea"
	"github.com/charmbracelet/lipgloss"
	"github.com/muesli/termenv"

	"sherd/core"
	"sherd/fixtures/samples"
	"sherd/phases"
)

// BenchmarkFrame draws each view at 200x60, on a sparse image of a billion blocks with 100,000 candidates.
func BenchmarkFrame(b *testing.B) {
	const blocks, candidates, perCluster = 1 << 30, 100_000, 100
	lipgloss.SetColorProfile(termenv.ANSI256)
	path := filepath.Join(b.TempDir(), "sparse.img")
	image, err := os.Create(path)
	must(b, err)
	must(b, image.Truncate(blocks*core.SectorSize))
	stub := slices.Concat(samples.Of("png", 1)[0].Data[:1024], make([]byte, 512))
	for i := range int64(candidates) {
		_, err := image.WriteAt(stub, i/perCluster*(blocks/candidates*perCluster)*core.SectorSize+i%perCluster*int64(len(stub)))
		must(b, err)
	}
	must(b, image.Close())
	engine, _ := openEngine(b, nil, phases.Options{Image: path, BlockSize: core.SectorSize, ContiguousOnly: true, ListOnly: true})
	ended := make(chan error)
	go func() { ended <- engine.Run(b.Context()) }()
	for engine.Snapshot().Phase != core.PhaseDone {
		time.Sleep(10 * time.Millisecond)
	}
	a := newApp(b.Context(), engine, nil)
	if len(a.disk.Candidates) != candidates || a.disk.Grid.Blocks() != blocks {
		b.Fatalf("%d candidates on %+v", len(a.disk.Candidates), a.disk.Grid)
	}
	for tab, view := range a.tabs {
		a.show(tab)
		a.Update(tea.WindowSizeMsg{Width: 200, Height: 60})
		b.Run(view.title(), func(b *testing.B) {
			for b.Loop() {
				a.Update(frame{})
				a.View()
			}
		})
	}
	_, err = engine.Do(b.Context(), phases.Command{Action: phases.Stop})
	must(b, err)
	must(b, <-ended)
}

// BenchmarkCarve carves 100 copies of the demo disk, with the busiest view up and without a screen.
func BenchmarkCarve(b *testing.B) {
	path := filepath.Join(b.TempDir(), "disk.img")
	image, err := os.Create(path)
	must(b, err)
	for range 100 {
		_, err := image.Write(demoDisk())
		must(b, err)
	}
	must(b, image.Close())
	for _, name := range []string{"headless", "screen"} {
		b.Run(name, func(b *testing.B) {
			var carving time.Duration
			for b.Loop() {
				var engine *phases.Engine
				options := phases.Options{Image: path, ListOnly: true, ContiguousOnly: true}
				options.OnEvent = func(event phases.Event) {
					if event.Phase == core.PhaseDone && event.Kind == phases.EventPhase {
						go func() { _, _ = engine.Do(b.Context(), phases.Command{Action: phases.Stop}) }()
					}
				}
				engine, _ = openEngine(b, nil, options)
				if name == "headless" {
					must(b, engine.Run(b.Context()))
				} else {
					must(b, run(b.Context(), engine, func(a *app) tea.Model {
						a.width, a.height, a.tab = 200, 60, 1
						return a
					}, tea.WithInput(nil), tea.WithOutput(io.Discard)))
				}
				carving += engine.Snapshot().Elapsed
			}
			b.ReportMetric(carving.Seconds()/float64(b.N), "carve-s")
		})
	}
}
