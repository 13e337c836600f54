package signal

const order = 8

// predictor gives the next step of a signal from its last steps. Steps are free of the signal's offset.
type predictor [order - 1]float32

// fit returns the least-squares predictor for the first steps of a signal, by the Levinson-Durbin recursion. With too
// few it predicts no step.
func fit(signal []float32) (p predictor) {
	if len(signal) < historyFrames {
		return p
	}
	var steps [historyFrames]float64
	for i := 1; i < historyFrames; i++ {
		steps[i] = float64(signal[i]) * float64(i*(historyFrames-i)) // Welch's window
	}
	var correlation [order]float64
	for lag := range correlation {
		var sum float64
		for i, step := range steps[lag:] {
			sum += step * steps[i]
		}
		correlation[lag] = sum
	}
	var weights [order - 1]float64
	residue := correlation[0]*(1+1e-6) + 1
	for n := range weights {
		reflection := correlation[n+1]
		for i, weight := range weights[:n] {
			reflection -= weight * correlation[n-i]
		}
		reflection /= residue
		before := weights
		for i := range n {
			weights[i] -= reflection * before[n-1-i]
		}
		weights[n], residue = reflection, residue*(1-reflection*reflection)
	}
	for i, weight := range weights {
		p[i] = float32(weight)
	}
	return p
}

// addErrors adds to each error how far its step is from the prediction.
func (p predictor) addErrors(errors, steps []float32) {
	for i := order; i < len(errors); i++ {
		s := (*[order]float32)(steps[i-order+1:])
		errors[i] += abs(s[7] - (p[0]*s[6] + p[1]*s[5] + p[2]*s[4]) - (p[3]*s[3] + p[4]*s[2]) - (p[5]*s[1] + p[6]*s[0]))
	}
}
