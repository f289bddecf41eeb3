package cell

import (
	"context"
	"net/netip"
	"slices"
)

// mmeUE is an item of the MME's ue_list.
type mmeUE struct {
	IMSI       string  `json:"imsi"`
	Registered bool    `json:"registered"`
	ENBUEID    *int64  `json:"enb_ue_id,omitempty"` // only while connected
	MTMSI      *uint32 `json:"m_tmsi,omitempty"`
	Bearers    []struct {
		ERABID    int    `json:"erab_id"`
		IP        string `json:"ip,omitempty"`
		IPv6      string `json:"ipv6,omitempty"`
		APN       string `json:"apn"`
		Dedicated []struct {
			ERABID int `json:"erab_id"`
		} `json:"dedicated,omitempty"`
	} `json:"bearers,omitempty"`
}

// handset returns the registered handset, or nil.
func (d *amarisoft) handset(ctx context.Context) (*mmeUE, error) {
	var response struct {
		List []mmeUE `json:"ue_list"`
	}
	// The list is not narrowed by IMSI, which might be an error until the MME has met the handset.
	if err := d.mme.call(ctx, "ue_get", nil, &response); err != nil {
		return nil, err
	}
	list := slices.DeleteFunc(response.List, func(u mmeUE) bool {
		return !u.Registered || len(u.Bearers) == 0 || (d.Amarisoft.IMSI != "" && u.IMSI != d.Amarisoft.IMSI)
	})
	switch len(list) {
	case 0:
		return nil, nil
	case 1:
		return &list[0], nil
	}
	return nil, d.mme.errorf("ue_get", "%d handsets are registered, among them %s and %s: set amarisoft.imsi", len(list), list[0].IMSI, list[1].IMSI)
}

// attachedHandset is handset for an operation that needs one.
func (d *amarisoft) attachedHandset(ctx context.Context) (*mmeUE, error) {
	ue, err := d.handset(ctx)
	if err == nil && ue == nil {
		err = ErrNotAttached
	}
	return ue, err
}

// pdn returns the identity of the default bearer that carries MCPTT.
func (d *amarisoft) pdn(ue *mmeUE) int {
	var apns []string
	for _, b := range ue.Bearers {
		apns = append(apns, b.APN)
	}
	return ue.Bearers[d.choosePDN(apns)].ERABID
}

func (d *amarisoft) state(ctx context.Context) (State, error) {
	switch ue, err := d.handset(ctx); {
	case err != nil:
		return Unknown, err
	case ue == nil:
		return Detached, nil
	case ue.ENBUEID == nil:
		return Idle, nil
	default:
		return Connected, d.checkDefaultQCI(ctx, ue)
	}
}

// checkDefaultQCI looks once at what the MME's file has given the default bearer. The eNB knows it only while connected.
func (d *amarisoft) checkDefaultQCI(ctx context.Context, ue *mmeUE) error {
	var checked bool
	d.locked(func() { checked = d.qciChecked })
	// The handset may ask for the MCPTT PDN some time after it has attached.
	for _, b := range ue.Bearers {
		if checked || (d.APN != "" && !sameAPN(b.APN, d.APN)) {
			continue
		}
		var response struct {
			List []struct {
				ENBUEID int64 `json:"enb_ue_id"`
				ERABID  int   `json:"erab_id"`
				QCI     int   `json:"qci"`
			} `json:"erab_list"`
		}
		if err := d.enb.call(ctx, "erab_get", nil, &response); err != nil {
			return err
		}
		for _, erab := range response.List {
			if erab.ENBUEID == *ue.ENBUEID && erab.ERABID == b.ERABID {
				if d.locked(func() { d.qciChecked = true }); erab.QCI != QCISignalling {
					d.deviations.add("the default bearer has QCI %d from the MME's file, not %d", erab.QCI, QCISignalling)
				}
			}
		}
		break
	}
	return nil
}

func (d *amarisoft) releaseRRC(ctx context.Context) error {
	ue, err := d.handset(ctx)
	if ue == nil || ue.ENBUEID == nil {
		return err
	}
	outcome := d.enb.call(ctx, "rrc_cnx_release", struct {
		RANUEID int64 `json:"ran_ue_id"`
	}{*ue.ENBUEID}, nil)
	if outcome != nil && !refused(outcome) {
		return outcome
	}
	// Another enb_ue_id is another connection: the handset was released and came straight back.
	return poll(ctx, func() (bool, error) {
		now, err := d.handset(ctx)
		if now != nil && now.ENBUEID != nil && *now.ENBUEID == *ue.ENBUEID {
			return false, outcome
		}
		return true, err
	})
}

func (d *amarisoft) page(ctx context.Context) (bool, error) {
	ue, err := d.attachedHandset(ctx)
	// A page by IMSI would make the handset detach and attach again (TS 24.301 5.6.2.2.2).
	if err != nil || ue.MTMSI == nil {
		return false, err
	}
	type sTMSI struct {
		MMEC  int    `json:"mmec"`
		MTMSI uint32 `json:"m-tmsi"`
	}
	return true, d.enb.call(ctx, "page_ue", struct {
		Type    string `json:"type"`
		Domain  string `json:"cn_domain"`
		IMSI    string `json:"imsi"`
		STMSI   sTMSI  `json:"s-tmsi"`
		CellIDs []int  `json:"cell_id"`
	}{"normal", "ps", ue.IMSI, sTMSI{d.Amarisoft.MMECode, *ue.MTMSI}, d.Amarisoft.CellIDs}, nil)
}

type packetFilter struct {
	Direction  string            `json:"direction"`
	ID         int               `json:"id"`
	Precedence int               `json:"precedence"`
	Components []filterComponent `json:"components"`
}

// filterComponent has exactly one member set. Local means the handset.
type filterComponent struct {
	Protocol    int      `json:"proto_id,omitempty"`
	LocalPort   uint16   `json:"local_port,omitempty"`
	RemotePort  uint16   `json:"remote_port,omitempty"`
	LocalRange  []uint16 `json:"local_port_range,omitempty"`
	RemoteRange []uint16 `json:"remote_port_range,omitempty"`
}

type bitRates struct {
	MaximumDL    int `json:"maximum_bitrate_dl"`
	MaximumUL    int `json:"maximum_bitrate_ul"`
	GuaranteedDL int `json:"guaranteed_bitrate_dl"`
	GuaranteedUL int `json:"guaranteed_bitrate_ul"`
}

func (d *amarisoft) packetFilters(filters []Filter) (all []packetFilter) {
	const udp = 17
	for i, f := range filters {
		var ports filterComponent
		switch single := f.High <= f.Low; {
		case single && f.Handset:
			ports.LocalPort = f.Low
		case single:
			ports.RemotePort = f.Low
		case f.Handset:
			ports.LocalRange = []uint16{f.Low, f.High}
		default:
			ports.RemoteRange = []uint16{f.Low, f.High}
		}
		// A precedence, 0 to 254, must be unique across the handset's bearers.
		d.locked(func() {
			all = append(all, packetFilter{"both", i, d.precedence, []filterComponent{{Protocol: udp}, ports}})
			d.precedence = (d.precedence + 1) % 255
		})
	}
	return all
}

func (d *amarisoft) addBearer(ctx context.Context, b Bearer) (int, error) {
	ue, err := d.attachedHandset(ctx)
	if err != nil {
		return 0, err
	}
	request := struct {
		IMSI    string         `json:"imsi"`
		Linked  int            `json:"linked_erab_id"`
		QCI     int            `json:"qci"`
		GBR     *bitRates      `json:"gbr,omitempty"`
		Filters []packetFilter `json:"filters"`
	}{IMSI: ue.IMSI, Linked: d.pdn(ue), QCI: b.QCI, Filters: d.packetFilters(b.Filters)}
	// The QCIs with a guaranteed bit rate (TS 23.203 table 6.1.7).
	if rate := 1000 * d.Amarisoft.GBRKbps; slices.Contains([]int{1, 2, 3, 4, 65, 66, 67, 75}, b.QCI) {
		request.GBR = &bitRates{rate, rate, rate, rate}
	}
	var response struct {
		ERABID int `json:"erab_id"`
	}
	const message = "ue_activate_dedicated_bearer"
	if err := d.mme.call(ctx, message, request, &response); err != nil {
		return 0, orDetached(ctx, d, err)
	} else if response.ERABID == 0 {
		return 0, d.mme.errorf(message, "the response has no erab_id")
	}
	err = poll(ctx, func() (bool, error) {
		ue, err := d.attachedHandset(ctx)
		return slices.Contains(ue.dedicated(), response.ERABID), err
	})
	if err != nil {
		return 0, err
	}
	return response.ERABID, nil
}

func (u *mmeUE) dedicated() (ids []int) {
	if u == nil {
		return nil
	}
	for _, b := range u.Bearers {
		for _, dedicated := range b.Dedicated {
			ids = append(ids, dedicated.ERABID)
		}
	}
	return ids
}

func (d *amarisoft) bearers(ctx context.Context) ([]int, error) {
	ue, err := d.handset(ctx)
	return ue.dedicated(), err
}

func (d *amarisoft) releaseBearer(ctx context.Context, id int) error {
	ue, err := d.handset(ctx)
	if ue == nil {
		return err
	}
	return awaitRelease(ctx, d, id, d.deactivate(ctx, ue, id))
}

func (d *amarisoft) deactivate(ctx context.Context, ue *mmeUE, id int) error {
	return d.mme.call(ctx, "ue_deactivate_bearer", struct {
		IMSI   string `json:"imsi"`
		ERABID int    `json:"erab_id"`
	}{ue.IMSI, id}, nil)
}

func (d *amarisoft) addresses(ctx context.Context) (all []netip.Prefix, err error) {
	ue, err := d.handset(ctx)
	if ue == nil {
		return nil, err
	}
	for _, b := range ue.Bearers {
		for _, text := range []string{b.IP, b.IPv6} {
			if p, ok := parseUEAddress(text); ok {
				all = append(all, p)
			} else if text != "" && !p.IsValid() {
				return nil, d.mme.errorf("ue_get", "got %q, want an IP address", text)
			}
		}
	}
	return all, nil
}
