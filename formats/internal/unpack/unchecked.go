package unpack

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"sherd/core"
	"sherd/formats/internal/layouts"
	"sherd/formats/internal/stepwise"
	"sherd/formats/internal/texture"
	"sherd/formats/internal/threshold"
)

// Opaque is a kind of data that no checksum reaches.
type Opaque struct {
	// Note is the remark for the manifest.
	Note string
	// Encrypted data must look random. Plain data may hold whole files.
	Encrypted, Plain bool
}

// Encrypted is the kind of all ciphertext.
var Encrypted = Opaque{Note: "encrypted data is checked by structure only", Encrypted: true}

// maxSpots bounds the list of blind spots. Later ones are joined to the last.
const maxSpots = 1024

// Unchecked is the account of an archive's opaque data. A copy is independent.
type Unchecked struct {
	spots []core.Run
	notes []string
	// Hides says that some of the data fills a sector, which may then be foreign.
	Hides bool
	// doubt is the first reason to think that some of the data is foreign, and large names the first stretch in which
	// that would not show.
	doubt, large string
}

// Add enters a stretch that is all there, and lies after the earlier ones. The checks on both sides of it speak for
// the sectors that it shares with them, so only whole sectors count.
func (u *Unchecked) Add(content core.Content, stretch core.Run, kind Opaque) {
	if layouts.JoinWithin(content, stretch.Offset, stretch.End()+1) {
		u.doubt = cmp.Or(u.doubt, "data that cannot be checked is fragmented")
	}
	if stretch.Length >= threshold.ArchiveUncheckedBytes && u.large == "" {
		u.large = fmt.Sprintf("nothing checks the %d bytes from byte %d", stretch.Length, stretch.Offset)
	}
	if !slices.Contains(u.notes, kind.Note) {
		u.notes = append(slices.Clip(u.notes), kind.Note)
	}
	start := texture.NextBoundary(stretch.Offset)
	sectors := core.Run{Offset: start, Length: (stretch.End() - start) &^ (core.SectorSize - 1)}
	u.Hides = u.Hides || sectors.Length > 0
	if sectors.Length <= 0 || kind.Plain {
		return
	}
	for _, sector := range texture.Sectors(content, sectors) {
		if u.doubt != "" {
			break
		}
		if kind.Encrypted && !texture.Noise(sector) {
			u.doubt = "encrypted data holds a sector that no cipher would write"
		} else if texture.Blank(sector) || texture.ASCII(sector) {
			u.doubt = "packed data that cannot be checked holds a sector of zeros or text"
		}
	}
	kept := u.spots
	if len(kept) == maxSpots {
		last := kept[len(kept)-1]
		kept, sectors = kept[:len(kept)-1], core.Run{Offset: last.Offset, Length: sectors.End() - last.Offset}
	}
	u.spots = append(slices.Clip(kept), sectors)
}

// Any reports that something was added.
func (u *Unchecked) Any() bool { return len(u.notes) > 0 }

// BlindSpots implements core.BlindSpotter.
func (u *Unchecked) BlindSpots() []core.Run { return u.spots }

// Conclude makes the verdict Complete, for an archive of the given length that has passed all its checks.
func (u *Unchecked) Conclude(v *stepwise.Validation, content core.Content, length int64) bool {
	v.Note = strings.Join(u.notes, "; ")
	v.Suspect(cmp.Or(u.doubt, u.large))
	if !u.Hides && v.Doubt == "" {
		v.Confirmed = length
	}
	if u.Any() {
		return v.Finish(content, length, core.ByStructure)
	}
	return v.Finish(content, length, core.ByChecksum)
}
