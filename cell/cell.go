// Package cell is what a test case asks of the E-UTRA network, and a driver
// for each cell emulator: the R&S CMW500, Amarisoft, any instrument for which
// the lab writes the commands, and none at all for a bench that is IP only.
//
// A failure of the emulator is an [*instruments.Error]. A wait on the handset
// lasts as long as its context, and then gives that context's error.
package cell

import (
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"strings"
)

// ErrNotAttached means that an operation needs the handset and it is not there. It is no failure of the emulator.
var ErrNotAttached = errors.New("the handset is not attached")

// The QCIs for MCPTT (TS 23.203 table 6.1.7).
const (
	QCIVoice      = 65
	QCISignalling = 69
)

// numbers are the cells that the cases use (TS 36.579-1 5.4.9), in the order in which a bench has them.
var numbers = [...]int{1, 2, 4}

// PLMN is a network's identity, written "001/01".
type PLMN struct {
	MCC string // three digits
	MNC string // two or three digits
}

var plmnText = regexp.MustCompile(`^(\d{3})[-/ ]?(\d{2,3})$`)

func (p PLMN) String() string { return p.MCC + "/" + p.MNC }

// MarshalText gives the form "001/01".
func (p PLMN) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText takes "001/01", "001-01", "001 01" or "00101".
func (p *PLMN) UnmarshalText(text []byte) error {
	m := plmnText.FindStringSubmatch(strings.TrimSpace(string(text)))
	if m == nil {
		return fmt.Errorf(`%q is no PLMN: write three digits of MCC and two or three of MNC, in quotes, as "001/01"`, text)
	}
	*p = PLMN{MCC: m[1], MNC: m[2]}
	return nil
}

func (p PLMN) valid() bool {
	var q PLMN
	return q.UnmarshalText([]byte(p.String())) == nil && q == p
}

// Cell is one E-UTRA cell.
type Cell struct {
	Number   int // the specification's: 1, 2 or 4
	PLMN     PLMN
	TAC      uint16
	ECI      uint32  // the E-UTRAN cell identity, 28 bits
	PCI      int     // the physical cell identity, 0 to 503
	PowerDBm float64 // RS EPRE at the handset
}

const (
	maxECI = 1<<28 - 1
	maxPCI = 503
)

// State is the handset's state as the emulator sees it.
type State int

// The states. Idle and Connected are both attached.
const (
	Unknown State = iota // the bench cannot tell
	Detached
	Idle
	Connected
)

func (s State) String() string {
	switch s {
	case Detached:
		return "detached"
	case Idle:
		return "RRC_IDLE"
	case Connected:
		return "RRC_CONNECTED"
	default:
		return "unknown"
	}
}

// Bearer is a dedicated EPS bearer to be set up.
type Bearer struct {
	QCI     int
	Filters []Filter // at least one
}

// Filter sends a range of UDP ports over a bearer, in both directions.
type Filter struct {
	Low, High uint16 // High may be 0 for a single port
	Handset   bool   // the ports are the handset's, not the server's
}

// maxFilters is what one traffic flow template holds (TS 24.008 10.5.6.12).
const maxFilters = 15

func (b Bearer) check() error {
	if b.QCI < 1 || b.QCI > 255 {
		return fmt.Errorf("the bearer's QCI is %d, want 1 to 255", b.QCI)
	} else if len(b.Filters) == 0 || len(b.Filters) > maxFilters {
		return fmt.Errorf("the bearer has %d filters, want 1 to %d", len(b.Filters), maxFilters)
	}
	for i, f := range b.Filters {
		if f.Low == 0 || (f.High != 0 && f.High < f.Low) {
			return fmt.Errorf("the bearer's filter %d has ports %d to %d, want a rising range from 1 up", i+1, f.Low, f.High)
		}
	}
	return nil
}

// span returns the one range of ports that holds all the filters.
func (b Bearer) span() (low, high uint16) {
	low = b.Filters[0].Low
	for _, f := range b.Filters {
		low, high = min(low, f.Low), max(high, f.Low, f.High)
	}
	return low, high
}

// Capabilities is what an emulator can do, as the bench file sets it up.
type Capabilities struct {
	Cells      int  // how many of cells 1, 2 and 4 it has, in that order; 0 on an IP-only bench
	RRCState   bool // it reports attach and the RRC state
	RRCRelease bool // it can end an RRC connection
	Paging     bool // it pages on request, and not only for downlink data
	Bearers    bool // it sets up dedicated bearers
	QCI        bool // it gives them any QCI, 65 and 69 included
	MBMS       bool
}

// Options is what an emulator needs from outside the [cell] section.
type Options struct {
	// USIM is loaded into an emulator that takes keys. Nil leaves it with those that it has.
	USIM *USIM
	// PCSCF, if valid, is the address that the emulator gives the handset for SIP.
	PCSCF netip.Addr
	// IPv6 asks for an IPv6 default bearer, not an IPv4 one.
	IPv6 bool
}

// USIM is the subscriber's algorithm and keys.
type USIM struct {
	Milenage bool // else the test USIM's XOR algorithm, which has no OPc
	K, OPc   [16]byte
}

// Format hides the keys from every verb.
func (USIM) Format(f fmt.State, _ rune) { fmt.Fprint(f, "USIM(hidden)") }

func (u *USIM) k() string   { return fmt.Sprintf("%X", u.K) }
func (u *USIM) opc() string { return fmt.Sprintf("%X", u.OPc) }

func (u *USIM) secrets() []string {
	if u == nil {
		return nil
	} else if !u.Milenage {
		return []string{u.k()}
	}
	return []string{u.k(), u.opc()}
}
