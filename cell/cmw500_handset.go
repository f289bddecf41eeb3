package cell

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"mcxbench/instruments/scpi"
)

// restoreTime bounds the one command that is sent after the caller's context has ended.
const restoreTime = 500 * time.Millisecond

func (d *cmw500) state(ctx context.Context) (State, error) {
	query := "FETCh:" + d.sign + "PSWitched:STATe?"
	reply, err := d.Query(ctx, query)
	if err != nil {
		return Unknown, err
	}
	// CONN here means that a bearer is being set up, and says nothing of RRC.
	switch strings.ToUpper(reply) {
	case "OFF", "ON":
		d.wasAttached.Store(false)
	case "ATT", "CEST", "CONN", "DISC", "SMES", "RMES", "IHAN", "OHAN":
		d.wasAttached.Store(true)
	case "SIGN": // some procedure is under way, perhaps the attach itself
	default:
		return Unknown, d.Errorf(query, "got %q, want a packet-switched state such as ATT", reply)
	}
	if !d.wasAttached.Load() {
		return Detached, nil
	}
	query = "SENSe:" + d.sign + "RRCState?"
	switch reply, err = d.Query(ctx, query); {
	case err != nil:
		return Unknown, err
	case strings.EqualFold(reply, "CONN"):
		return Connected, nil
	case strings.EqualFold(reply, "IDLE"):
		return Idle, nil
	}
	return Unknown, d.Errorf(query, "got %q, want IDLE or CONN", reply)
}

// cmwInactivity is what the driver sets the inactivity timer to.
const cmwInactivity = time.Second

// releaseRRC lets the inactivity timer run out, since the instrument has no command for a release.
func (d *cmw500) releaseRRC(ctx context.Context) error {
	d.deviations.add("the CMW500 cannot release RRC on request: its 1 s inactivity timer does, and dedicated bearers go that much earlier")
	idle := func() (bool, error) {
		s, err := d.state(ctx)
		return s != Connected, err
	}
	if !d.CMW500.KeepRRC {
		return poll(ctx, idle)
	}
	err := d.Set(ctx, d.conf("CONNection:KRRC OFF"))
	if err == nil {
		err = poll(ctx, idle)
	}
	if err == nil {
		err = d.Set(ctx, d.conf("CONNection:KRRC ON"))
	}
	if err != nil && ctx.Err() != nil {
		// The case may go on. If this fails too, the log has it, and so will the next command.
		_ = d.WithTimeout(restoreTime).Set(context.WithoutCancel(ctx), d.conf("CONNection:KRRC ON"))
	}
	return err
}

func (d *cmw500) page(context.Context) (bool, error) { return false, nil }

func (d *cmw500) broadcast(context.Context, int, bool) error { return errors.ErrUnsupported }

// cmwBearer is an item of a catalogue, such as "5 (apn)" or "6 (->5, Voice)".
type cmwBearer struct {
	id           int
	text, detail string
}

var cmwBearerText = regexp.MustCompile(`^(\d{1,2})\b\s*\(?(.*?)\)?$`)

func (d *cmw500) catalogue(ctx context.Context, kind string) ([]cmwBearer, error) {
	query := "CATalog:" + d.sign + "CONNection:" + kind + "?"
	reply, err := d.Query(ctx, query)
	var list []cmwBearer
	for _, text := range listed(reply) {
		m := cmwBearerText.FindStringSubmatch(text)
		if m == nil {
			return nil, d.Errorf(query, "got %q, want a bearer's identity first", text)
		}
		id, _ := strconv.Atoi(m[1])
		list = append(list, cmwBearer{id: id, text: text, detail: m[2]})
	}
	return list, err
}

func (d *cmw500) bearers(ctx context.Context) (ids []int, err error) {
	list, err := d.catalogue(ctx, "DEDBearer")
	for _, b := range list {
		ids = append(ids, b.id)
	}
	return ids, err
}

func (d *cmw500) addBearer(ctx context.Context, b Bearer) (id int, err error) {
	defaults, err := d.catalogue(ctx, "DEFBearer")
	if err != nil {
		return 0, err
	} else if len(defaults) == 0 {
		return 0, ErrNotAttached
	}
	var apns []string
	for _, b := range defaults {
		apns = append(apns, b.detail)
	}
	before, err := d.bearers(ctx)
	if err != nil {
		return 0, err
	}
	low, high := b.span()
	profile := strings.ToUpper(string(d.CMW500.BearerProfile))
	prepare := fmt.Sprintf("PREPare:%sCONNection:DEDBearer %s,%s,%d,%d", d.sign, scpi.Quote(defaults[d.choosePDN(apns)].text), profile, low, high)
	if err := d.Set(ctx, prepare, "CALL:"+d.sign+"PSWitched:ACTion CONNect"); err != nil {
		return 0, orDetached(ctx, d, err)
	}
	d.deviations.add("the CMW500 cannot set QCI %d: the dedicated bearer has its %q profile", b.QCI, d.CMW500.BearerProfile)
	if len(b.Filters) > 1 {
		d.deviations.add("the CMW500 takes one range of ports for a bearer: it spans all the filters")
	}
	err = poll(ctx, func() (bool, error) {
		now, err := d.bearers(ctx)
		if i := slices.IndexFunc(now, func(id int) bool { return !slices.Contains(before, id) }); i >= 0 || err != nil {
			if err == nil {
				id = now[i]
			}
			return true, err
		}
		return false, orDetached(ctx, d, nil)
	})
	return id, err
}

func (d *cmw500) releaseBearer(ctx context.Context, id int) error {
	list, err := d.catalogue(ctx, "DEDBearer")
	i := slices.IndexFunc(list, func(b cmwBearer) bool { return b.id == id })
	if i < 0 {
		return err
	}
	err = d.Set(ctx, d.conf("CONNection:DEDBearer %s", scpi.Quote(list[i].text)), "CALL:"+d.sign+"PSWitched:ACTion DISConnect")
	return awaitRelease(ctx, d, id, err)
}

func (d *cmw500) addresses(ctx context.Context) (all []netip.Prefix, err error) {
	for _, family := range []string{"IPV4", "IPV6"} {
		some, err := queryAddresses(ctx, d.Client, "SENSe:"+d.sign+"UESinfo:UEADdress:"+family+"?")
		if err != nil {
			return nil, err
		}
		all = append(all, some...)
	}
	return all, nil
}
