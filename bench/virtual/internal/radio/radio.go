// Package radio is the air between one simulated cell emulator and one
// handset, with the state that the two share: attach, RRC and bearers.
//
// The handset attaches when it is on, hears a cell, and has the keys that the
// emulator was given. Its sockets carry nothing otherwise.
package radio

import (
	"cmp"
	"maps"
	"slices"
	"sync"
	"time"

	"mcxbench/mcx/aka"
)

// SensitivityDBm is the weakest RS EPRE on which the handset camps.
const SensitivityDBm = -125

// Cell is a cell on the air.
type Cell struct {
	Number   int    // the emulator's own name for it
	MCC, MNC string // decimal digits
	TAC      uint16
	ECI      uint32 // 28 bits
	LevelDBm float64
}

// Bearer is a dedicated EPS bearer.
type Bearer struct {
	ID      int // 6 to 15
	QCI     int // 0 if the emulator does not say
	Filters []Filter
}

// Filter is a range of ports in a bearer's traffic flow template.
type Filter struct {
	Remote    bool // the network's port, not the handset's
	Low, High int
}

// State is what the handset knows of the network.
type State struct {
	Attached  bool
	Connected bool   // RRC_CONNECTED
	Serving   Cell   // while attached
	Cells     []Cell // all that the handset hears, strongest first
	Bearers   []Bearer
	MBMS      []int // the services being broadcast
	// Connections counts the RRC connections so far, and so names the present one.
	Connections int
}

// Radio is safe for concurrent use, and calls nothing back.
type Radio struct {
	mu      sync.Mutex
	changed chan struct{}

	usim    *aka.Settings // nil while the handset is off
	keys    *Keys
	cells   map[int]Cell
	noData  bool
	barred  bool // detached by the network, until the handset or the cells start anew
	state   State
	idleIn  time.Duration
	active  time.Time // when the last packet went
	timer   *time.Timer
	session int // counts attaches
	tuned   []*receiver
}

// New returns a radio with the handset off and no cell on the air.
func New() *Radio {
	return &Radio{changed: make(chan struct{}), cells: map[int]Cell{}}
}

// PowerOn switches the handset's radio on with this USIM.
func (r *Radio) PowerOn(usim aka.Settings) {
	r.change(func() { r.usim = &usim })
}

// PowerOff switches the handset's radio off, which detaches it.
func (r *Radio) PowerOff() {
	r.change(func() { r.usim, r.barred = nil, false })
}

// State returns the present state.
func (r *Radio) State() State {
	r.mu.Lock()
	defer r.mu.Unlock()
	s := r.state
	s.Cells, s.Bearers, s.MBMS = slices.Clone(s.Cells), slices.Clone(s.Bearers), slices.Clone(s.MBMS)
	return s
}

// Watch returns a channel that is closed at the next change, and sometimes
// with none. Call it before State, so as to miss nothing.
func (r *Radio) Watch() <-chan struct{} {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.changed
}

// change runs f, works out what follows from it, and wakes the watchers.
func (r *Radio) change(f func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	f()
	r.selectCell()
	r.notify()
}

func (r *Radio) notify() {
	close(r.changed)
	r.changed = make(chan struct{})
}

func (r *Radio) selectCell() {
	s := &r.state
	s.Cells = slices.DeleteFunc(slices.Collect(maps.Values(r.cells)), func(c Cell) bool {
		return r.usim == nil || c.LevelDBm < SensitivityDBm
	})
	slices.SortFunc(s.Cells, func(a, b Cell) int {
		return cmp.Or(cmp.Compare(b.LevelDBm, a.LevelDBm), cmp.Compare(a.Number, b.Number))
	})
	r.barred = r.barred && len(s.Cells) > 0
	// Keys are checked at attach alone.
	if len(s.Cells) == 0 || r.barred || (!s.Attached && !r.keys.admit(r.usim)) {
		r.disconnect()
		*s = State{Cells: s.Cells, MBMS: s.MBMS, Connections: s.Connections}
		return
	}
	best := s.Cells[0]
	if serving, on := r.cells[s.Serving.Number]; s.Attached && on && serving.LevelDBm == best.LevelDBm {
		best = serving
	}
	if !s.Attached {
		r.session++
	}
	// An attach or a tracking area update needs a connection.
	if !s.Attached || best.TAC != s.Serving.TAC || best.MCC != s.Serving.MCC || best.MNC != s.Serving.MNC {
		r.connect()
	}
	s.Attached, s.Serving = true, best
}

// connect brings RRC up and restarts the inactivity timer.
func (r *Radio) connect() {
	if !r.state.Connected {
		r.state.Connected = true
		r.state.Connections++
		r.notify()
	}
	r.active = time.Now()
	r.armTimer()
}

func (r *Radio) armTimer() {
	if r.idleIn == 0 || !r.state.Connected {
		return
	}
	if left := r.idleIn - time.Since(r.active); r.timer == nil {
		r.timer = time.AfterFunc(left, r.expire)
	} else {
		r.timer.Reset(left)
	}
}

func (r *Radio) expire() {
	r.change(func() {
		if r.idleIn > 0 && time.Since(r.active) >= r.idleIn {
			r.disconnect()
		}
	})
}

func (r *Radio) disconnect() {
	r.state.Connected = false
	if r.timer != nil {
		r.timer.Stop()
	}
}
