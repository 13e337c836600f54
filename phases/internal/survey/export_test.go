package survey

const (
	ShortFollow   = shortFollow
	MostWasted    = mostWasted
	MostFooters   = mostFooters
	BombAllowance = bombAllowance
)
