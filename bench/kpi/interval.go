package kpi

import "math"

// confidence is that of every interval.
const confidence = 0.95

// ranks returns the ranks, from 1, of the two among n sorted values between which the
// quantile q lies, with equal tails. The number of values below a quantile is binomial
// whatever their distribution. A rank of 0 or n+1 means that no value bounds that side.
func ranks(n int, q float64) (low, high int) {
	return tailRank(n, q), n + 1 - tailRank(n, 1-q)
}

// tailRank returns the greatest r for which fewer than r successes in n trials are no likelier than one tail.
func tailRank(n int, p float64) int {
	logFactorial := func(k int) float64 {
		v, _ := math.Lgamma(float64(k + 1))
		return v
	}
	all, logP, logQ, sum := logFactorial(n), math.Log(p), math.Log1p(-p), 0.0
	for k := range n {
		sum += math.Exp(all - logFactorial(k) - logFactorial(n-k) + float64(k)*logP + float64(n-k)*logQ)
		if sum > (1-confidence)/2 {
			return k
		}
	}
	return n
}
