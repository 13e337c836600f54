package core

import (
	"fmt"
	"iter"
	"time"
)

// Grade is the claim that sherd makes about a recovered file, and the name of its output folder.
type Grade string

const (
	// Validated files passed every check of their format, and no other arrangement fits about as well.
	Validated Grade = "VALIDATED"
	// Promising files are prefixes or unconfirmed reconstructions.
	Promising Grade = "PROMISING"
)

// Phase is a stage of a run.
type Phase string

// The phases, in the order in which they first occur.
const (
	// PhaseSurvey reads the image once, and recovers the physically contiguous files on the way.
	PhaseSurvey Phase = "survey"
	// PhaseC recovers files that are contiguous once the recovered ones are hidden.
	PhaseC Phase = "C"
	// PhaseF1 reassembles promising candidates.
	PhaseF1 Phase = "F1"
	// PhaseF2 reassembles from headers and footers that are still unused.
	PhaseF2 Phase = "F2"
	// PhaseDone follows the last output.
	PhaseDone Phase = "done"
)

// Record is one recovered file: a line of manifest.jsonl.
type Record struct {
	// Version is that of the manifest format.
	Version int    `json:"version"`
	Status  Grade  `json:"status"`
	Type    string `json:"type"`
	// Extension names the kind of file within its type, such as docx.
	Extension string `json:"extension"`
	// Path is relative to the case folder, with forward slashes. It is empty if the file was only listed.
	Path   string `json:"path,omitempty"`
	Size   int64  `json:"size"`
	SHA256 string `json:"sha256"`
	// MD5 and SHA1 are taken on request.
	MD5  string `json:"md5,omitempty"`
	SHA1 string `json:"sha1,omitempty"`
	// Candidate is a UUID that is the same in every run on this image.
	Candidate string `json:"candidate"`
	// Phase is the phase that arrived at these runs.
	Phase    Phase    `json:"phase"`
	Runs     []Run    `json:"runs"`
	Evidence Evidence `json:"evidence,omitempty"`
	// Joins gives the score of each join that a search made.
	Joins []Join `json:"joins,omitempty"`
	// Decisions are the operator's, which steered the search.
	Decisions []Decision `json:"decisions,omitempty"`
	// Doubts says why a file is only PROMISING.
	Doubts []string `json:"doubts,omitempty"`
	Note   string   `json:"note,omitempty"`
}

// CasePath is the Path that the file has if it is written. The record must have a run.
func (r *Record) CasePath() string {
	path := fmt.Sprintf("%s/%s/%013d-%.8s-%.8s", r.Status, r.Type, r.Runs[0].Offset, r.Candidate, r.SHA256)
	if r.Extension == "" {
		return path
	}
	return path + "." + r.Extension
}

// Join is a place in a file where reassembly chose how to go on.
type Join struct {
	// At is the file offset of the first byte after the join.
	At int64 `json:"at"`
	Choice
	// ByOperator says that the operator chose it.
	ByOperator bool `json:"by_operator,omitempty"`
	// Rivals are the best other choices that were seen and are still free, best first.
	Rivals []Choice `json:"rivals,omitempty"`
}

// Choice is one way to go on at a join.
type Choice struct {
	// Offset is where on the image it starts.
	Offset int64 `json:"offset"`
	// Odds is its score in bits: how well it fits, less how unlikely its place is. The score ranks choices. It is not
	// the odds of being right, since data of a similar file can score as high as the true data.
	Odds float64 `json:"odds"`
}

// Decision is an operator's word that a file's byte At is, or is not, the image's byte Offset.
type Decision struct {
	At       int64     `json:"at"`
	Offset   int64     `json:"offset"`
	Accepted bool      `json:"accepted"`
	Time     time.Time `json:"time"`
}

// Digests are hashes of the same bytes, in lower-case hex. Those that were not taken are empty.
type Digests struct {
	SHA256 string `json:"sha256"`
	MD5    string `json:"md5,omitempty"`
	SHA1   string `json:"sha1,omitempty"`
}

// All yields the name and value of each digest that was taken.
func (d Digests) All() iter.Seq2[string, string] {
	return func(yield func(name, value string) bool) {
		for _, digest := range [...][2]string{{"md5", d.MD5}, {"sha1", d.SHA1}, {"sha256", d.SHA256}} {
			if digest[1] != "" && !yield(digest[0], digest[1]) {
				return
			}
		}
	}
}

// Digests returns the hashes that are listed for a file.
func (r *Record) Digests() Digests { return Digests{SHA256: r.SHA256, MD5: r.MD5, SHA1: r.SHA1} }
