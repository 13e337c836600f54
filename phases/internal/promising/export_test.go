package promising

import (
	"sherd/phases/internal/findings"
	"sherd/phases/internal/findings/candidate"
)

const SharedExtentReads = sharedExtentReads

func ExtentAllowance(found *findings.Findings, c *candidate.Candidate) int64 {
	return unfinished{c, found}.extentAllowance()
}
