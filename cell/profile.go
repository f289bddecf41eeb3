package cell

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"mcxbench/instruments/scpi"
)

// releaseAgain is how long the handset may still be connected before the release is
// repeated: it may have come straight back, between two looks at its state.
const releaseAgain = time.Second

// profile is the driver "scpi", which sends what the bench file gives it.
type profile struct {
	setup
	*scpi.Client
	connected, idle *regexp.Regexp

	mu      sync.Mutex
	serving int          // the slot of the cell on which the handset was last seen
	held    map[int]bool // the bearers made; false for one that is only left over
	started map[int]bool // the MBMS services
}

func openProfile(ctx context.Context, s setup) (driver, error) {
	d := &profile{setup: s, held: map[int]bool{}, started: map[int]bool{}}
	d.connected, _ = wholeReply(s.SCPI.Connected)
	d.idle, _ = wholeReply(s.SCPI.Idle)
	var err error
	d.Client, err = scpi.Dial(ctx, s.env, scpi.Options{
		Section: "cell", Driver: string(SCPI), Address: s.Address, Terminator: s.SCPI.Terminator,
		Timeout: s.Timeout, ErrorQuery: s.SCPI.ErrorQuery, Secrets: s.USIM.secrets(),
	})
	if err != nil {
		return nil, err
	}
	return d, nil
}

func (d *profile) name() string { return scpiName(d.Settings, 0) }
func (d *profile) close() error { return d.Close() }

func (d *profile) locked(f func()) {
	d.mu.Lock()
	defer d.mu.Unlock()
	f()
}

func (d *profile) servingSlot() (i int) {
	d.locked(func() { i = d.serving })
	return i
}

func (d *profile) run(ctx context.Context, s scpi.Script, slot int, values scpi.Values) error {
	all := scpi.Values{"cell": d.SCPI.Cells[slot]}
	maps.Copy(all, values)
	_, err := d.Run(ctx, s, all, d.SwitchTimeout)
	return err
}

func (d *profile) forCell(query string, slot int) string {
	return strings.ReplaceAll(query, "{cell}", d.SCPI.Cells[slot])
}

func (d *profile) identity(ctx context.Context) (string, error) {
	return d.Query(ctx, d.forCell(d.SCPI.Identity, 0))
}

func (d *profile) start(ctx context.Context, c Cell) (Cell, error) {
	p, i := d.SCPI, slot(c.Number)
	version := "4"
	if d.IPv6 {
		version = "6"
	}
	err := d.stop(ctx, c.Number)
	if err == nil {
		err = d.run(ctx, p.Configure, i, scpi.Values{
			"mcc": c.PLMN.MCC, "mnc": c.PLMN.MNC, "mnc_digits": strconv.Itoa(len(c.PLMN.MNC)), "tac": fmt.Sprint(c.TAC),
			"eci": fmt.Sprint(c.ECI), "eci_hex": fmt.Sprintf("%07X", c.ECI), "eci_binary": fmt.Sprintf("%028b", c.ECI),
			"pci": strconv.Itoa(c.PCI), "band": strconv.Itoa(d.Band), "dl_earfcn": strconv.Itoa(d.DLEARFCN),
			"bandwidth_mhz": decimal(d.BandwidthMHz), "duplex": strings.ToUpper(string(d.Duplex)), "apn": d.APN, "ip_version": version,
		})
	}
	if err == nil && d.USIM != nil {
		values := scpi.Values{"k": d.USIM.k(), "opc": strings.Repeat("0", 32), "milenage": onOff(d.USIM.Milenage)}
		if d.USIM.Milenage {
			values["opc"] = d.USIM.opc()
		}
		err = d.run(ctx, p.USIM, i, values)
	}
	if err == nil && d.PCSCF.IsValid() {
		err = d.run(ctx, p.PCSCF, i, scpi.Values{"pcscf": d.PCSCF.Unmap().WithZone("").String()})
	}
	if err == nil {
		err = d.setPower(ctx, c.Number, c.PowerDBm)
	}
	if err != nil {
		return c, err
	}
	if uses := p.Configure.Uses; !uses("mcc") || !uses("mnc") || !uses("tac") || (!uses("eci") && !uses("eci_hex") && !uses("eci_binary")) {
		d.deviations.add("the cell profile does not set all of PLMN, TAC and cell identity: the instrument's own are taken to match the bench file")
	}
	d.deviations.add("the default bearer's QCI is the instrument's own, and is not checked to be %d", QCISignalling)
	return c, d.run(ctx, p.On, i, nil)
}

func (d *profile) stop(ctx context.Context, number int) error {
	d.locked(func() {
		if len(d.SCPI.Cells) == 1 {
			clear(d.held)
		}
	})
	return d.run(ctx, d.SCPI.Off, slot(number), nil)
}

func (d *profile) halt(ctx context.Context) error {
	d.locked(func() { clear(d.held) })
	var all []error
	for i := range d.SCPI.Cells {
		err := d.run(ctx, d.SCPI.Off, i, nil)
		// One cell's refusal must not leave the others on. A dead link would only cost time.
		if all = append(all, err); err != nil && !refused(err) {
			return errors.Join(all...)
		}
	}
	var services []int
	d.locked(func() { services = slices.Sorted(maps.Keys(d.started)) })
	for _, service := range services {
		all = append(all, d.broadcast(ctx, service, false))
	}
	return errors.Join(all...)
}

func (d *profile) setPower(ctx context.Context, number int, dbm float64) error {
	return d.run(ctx, d.SCPI.Power, slot(number), scpi.Values{"power_dbm": decimal(dbm)})
}

func (d *profile) check(ctx context.Context, on []int) error {
	if d.SCPI.IsOn == "" || len(on) == 0 {
		_, err := d.identity(ctx)
		return err
	}
	for _, number := range on {
		query := d.forCell(d.SCPI.IsOn, slot(number))
		if isOn, err := d.QueryBool(ctx, query); err != nil {
			return err
		} else if !isOn {
			return d.Errorf(query, "cell %d has gone off the air", number)
		}
	}
	return nil
}

func (d *profile) state(ctx context.Context) (State, error) {
	if d.SCPI.State == "" {
		return Unknown, nil
	}
	best, serving := Detached, 0
	for i := 0; i < len(d.SCPI.Cells) && best != Connected; i++ {
		reply, err := d.Query(ctx, d.forCell(d.SCPI.State, i))
		if err != nil {
			return Unknown, err
		} else if reply = scpi.Unquote(reply); d.connected.MatchString(reply) {
			best, serving = Connected, i
		} else if d.idle.MatchString(reply) && best == Detached {
			best, serving = Idle, i
		}
	}
	d.locked(func() {
		if d.serving = serving; best == Detached {
			clear(d.held)
		}
	})
	return best, nil
}

func (d *profile) releaseRRC(ctx context.Context) error {
	var sent time.Time
	return poll(ctx, func() (bool, error) {
		var outcome error
		if time.Since(sent) >= releaseAgain {
			sent, outcome = time.Now(), d.run(ctx, d.SCPI.ReleaseRRC, d.servingSlot(), nil)
			if outcome != nil && !refused(outcome) {
				return true, outcome
			}
		}
		// A refusal does not count if the connection has just ended by itself.
		s, err := d.state(ctx)
		if err == nil && (s == Connected || s == Unknown) {
			err = outcome
		}
		return s != Connected, err
	})
}

func (d *profile) page(ctx context.Context) (bool, error) {
	return true, orDetached(ctx, d, d.run(ctx, d.SCPI.Page, d.servingSlot(), nil))
}

func (d *profile) addBearer(ctx context.Context, b Bearer) (int, error) {
	id, leftOver := d.SCPI.FirstBearerID, false
	d.locked(func() {
		for d.held[id] {
			id++
		}
		_, leftOver = d.held[id]
	})
	script := d.SCPI.AddBearer
	if id > lastBearerID || (id > d.SCPI.FirstBearerID && !script.Uses("bearer")) {
		return 0, d.Errorf("add a dedicated bearer", "no identity is free for it: see scpi.first_bearer_id and {bearer}")
	}
	if !leftOver {
		low, high := b.span()
		values := scpi.Values{"bearer": strconv.Itoa(id), "qci": strconv.Itoa(b.QCI), "port_low": fmt.Sprint(low), "port_high": fmt.Sprint(high)}
		if err := d.run(ctx, script, d.servingSlot(), values); err != nil {
			return 0, orDetached(ctx, d, err)
		}
	}
	if !script.Uses("qci") {
		d.deviations.add("the cell profile does not set QCI %d: the dedicated bearer has the instrument's own", b.QCI)
	}
	if !script.Uses("port_low") {
		d.deviations.add("the cell profile does not set a bearer's port filters: it has the instrument's own")
	} else if len(b.Filters) > 1 {
		d.deviations.add("the cell profile takes one range of ports for a bearer: it spans all the filters")
	}
	d.locked(func() { d.held[id] = true })
	return id, nil
}

// bearers knows only those that this driver made.
func (d *profile) bearers(ctx context.Context) (ids []int, err error) {
	if _, err := d.state(ctx); err != nil {
		return nil, err
	}
	d.locked(func() {
		ids = slices.DeleteFunc(slices.Collect(maps.Keys(d.held)), func(id int) bool { return !d.held[id] })
	})
	return ids, nil
}

func (d *profile) releaseBearer(ctx context.Context, id int) error {
	if len(d.SCPI.ReleaseBearer) == 0 {
		d.deviations.add("the cell profile cannot release a dedicated bearer: it stays up, and serves the next call as it is")
		d.locked(func() { d.held[id] = false })
		return nil
	}
	err := d.run(ctx, d.SCPI.ReleaseBearer, d.servingSlot(), scpi.Values{"bearer": strconv.Itoa(id)})
	if err == nil {
		d.locked(func() { delete(d.held, id) })
	}
	return awaitRelease(ctx, d, id, err)
}

func (d *profile) addresses(ctx context.Context) ([]netip.Prefix, error) {
	if d.SCPI.UEAddress == "" {
		return nil, nil
	}
	return queryAddresses(ctx, d.Client, d.forCell(d.SCPI.UEAddress, d.servingSlot()))
}

func (d *profile) broadcast(ctx context.Context, service int, on bool) error {
	script := d.SCPI.StopMBMS
	if on {
		script = d.SCPI.StartMBMS
	}
	err := d.run(ctx, script, d.servingSlot(), scpi.Values{"service": strconv.Itoa(service)})
	d.locked(func() {
		if on && err == nil {
			d.started[service] = true
		} else if !on && (err == nil || refused(err)) {
			delete(d.started, service)
		}
	})
	return err
}
