package kpireport

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"mcxbench/bench/kpi"
)

// The plotting area within each chart's view box, which page.html sets.
const (
	left, right = 52.0, 388.0
	top, bottom = 14.0, 206.0
	// columns bounds the points of a curve, so that the page's size does not grow with the presses.
	columns = 168
	maxBins = 40
)

// chart is one drawing, in the units of its view box.
type chart struct {
	Title, XLabel, YLabel string
	XTicks, YTicks        []tick
	// Area, Line, Limit and Lacking are SVG paths.
	Area, Line, Limit, Lacking string
}

type tick struct {
	At    string
	Label string
}

// axis maps a range of values, widened to whole steps of 1, 2 or 5 times a power of ten, to a stretch of the drawing.
type axis struct{ low, high, step, from, to float64 }

func newAxis(low, high, leastStep, from, to float64) axis {
	rough := max((high-low)/5, leastStep)
	step := math.Pow(10, math.Floor(math.Log10(rough)))
	for _, factor := range []float64{1, 2, 5, 10} {
		if step*factor >= rough*(1-1e-9) {
			step *= factor
			break
		}
	}
	low = math.Floor(low/step) * step
	return axis{low, max(math.Ceil(high/step)*step, low+step), step, from, to}
}

func (a axis) at(v float64) float64 { return a.from + (v-a.low)/(a.high-a.low)*(a.to-a.from) }
func (a axis) holds(v float64) bool { return v >= a.low && v <= a.high }

func (a axis) ticks() (ticks []tick) {
	decimals := max(0, int(math.Ceil(-math.Log10(a.step)-1e-9)))
	for v := a.low; v < a.high+a.step/2; v += a.step {
		ticks = append(ticks, tick{fmt.Sprintf("%.1f", a.at(v)), strconv.FormatFloat(v, 'f', decimals, 64)})
	}
	return ticks
}

// plot is what a measure's charts are drawn from.
type plot struct {
	row
	tally *kpi.Tally
	// limit and percent are zero unless this is the measure that is judged.
	limit, percent float64
}

// finestStep is that of an axis of milliseconds.
const finestStep = 0.01

// times returns an axis for the measure. It takes in a limit that is near, but does not crush the data for one that is far.
func (p plot) times(from, to float64) axis {
	low, high := p.Min, p.Max
	if reach := 2 * (high - low); p.limit > 0 && p.limit >= low-reach && p.limit <= high+reach {
		low, high = min(low, p.limit), max(high, p.limit)
	}
	return newAxis(low, high, finestStep, from, to)
}

// count returns how many of the times fall in each of so many equal parts of an axis.
func (p plot) count(x axis, parts int) []int {
	counts := make([]int, parts)
	for _, ms := range p.tally.Series(p.Measure) {
		counts[min(max(int((ms-x.low)/(x.high-x.low)*float64(parts)), 0), parts-1)]++
	}
	return counts
}

func (p plot) limitAcross(x axis) string {
	if p.limit == 0 || !x.holds(p.limit) {
		return ""
	}
	return fmt.Sprintf("M%.1f %vV%v", x.at(p.limit), top, bottom)
}

func (p plot) histogram() chart {
	x := p.times(left, right)
	counts := p.count(x, min(max(2*int(math.Sqrt(float64(p.N))), 10), maxBins))
	y := newAxis(0, float64(slices.Max(counts)), 1, bottom, top)
	var bars strings.Builder
	width := (right - left) / float64(len(counts))
	for i, n := range counts {
		if n > 0 { // a single slow press among thousands must still show
			fmt.Fprintf(&bars, "M%.1f %vV%.1fh%.1fV%vz", left+float64(i)*width+0.5, bottom, min(y.at(float64(n)), bottom-2), width-1, bottom)
		}
	}
	return chart{Title: "Histogram", XLabel: "ms", YLabel: "presses", XTicks: x.ticks(), YTicks: y.ticks(), Area: bars.String(), Limit: p.limitAcross(x)}
}

// cumulative is over all presses, so with missed ones the curve ends below 100%.
func (p plot) cumulative() chart {
	x, y := p.times(left, right), newAxis(0, 100, 1, bottom, top)
	var line strings.Builder
	fmt.Fprintf(&line, "M%v %v", left, bottom)
	sum := 0
	for i, n := range p.count(x, columns) {
		if sum += n; n > 0 {
			fmt.Fprintf(&line, "H%.1fV%.1f", left+(float64(i)+0.5)*(right-left)/columns, y.at(100*float64(sum)/float64(p.tally.Presses())))
		}
	}
	fmt.Fprintf(&line, "H%v", right)
	limit := p.limitAcross(x)
	if p.limit > 0 {
		limit += fmt.Sprintf("M%v %.1fH%v", left, y.at(p.percent), right)
	}
	return chart{Title: "Cumulative", XLabel: "ms", YLabel: "% of all presses", XTicks: x.ticks(), YTicks: y.ticks(), Line: line.String(), Limit: limit}
}

// course has, for each stretch of presses, a bar from the fastest to the slowest and a point of the line of their means.
func (p plot) course() chart {
	presses := p.tally.Presses()
	x, y := newAxis(0, float64(presses), 1, left, right), p.times(bottom, top)
	size := (presses + columns - 1) / columns
	stretches := make([]struct {
		n                int
		sum, least, most float64
	}, (presses+size-1)/size)
	for number, ms := range p.tally.Series(p.Measure) {
		s := &stretches[(number-1)/size]
		if s.n == 0 {
			s.least = ms
		}
		s.n, s.sum, s.least, s.most = s.n+1, s.sum+ms, min(s.least, ms), max(s.most, ms)
	}
	var bars, line, lacking strings.Builder
	pen := "M"
	for i, s := range stretches {
		first, last := i*size+1, min((i+1)*size, presses)
		at := x.at(float64(first+last) / 2)
		if s.n <= last-first {
			fmt.Fprintf(&lacking, "M%.1f %vv10", at, top-10)
		}
		if s.n == 0 {
			pen = "M"
			continue
		}
		fmt.Fprintf(&bars, "M%.1f %.1fh2V%.1fh-2z", at-1, y.at(s.most)-1, y.at(s.least)+1)
		fmt.Fprintf(&line, "%s%.1f %.1f", pen, at, y.at(s.sum/float64(s.n)))
		pen = "L"
	}
	c := chart{
		Title: "Course over time", XLabel: "press", YLabel: "ms", XTicks: x.ticks(), YTicks: y.ticks(),
		Area: bars.String(), Line: line.String(), Lacking: lacking.String(),
	}
	if p.limit > 0 && y.holds(p.limit) {
		c.Limit = fmt.Sprintf("M%v %.1fH%v", left, y.at(p.limit), right)
	}
	return c
}
