package cellsim

import (
	"errors"
	"fmt"
	"slices"

	"mcxbench/bench/virtual/internal/radio"
)

type ueRequest struct {
	IMSI   string
	ERABID int `json:"erab_id"`
}

func (s *amarisoft) ueGet(r ueRequest) (object, error) {
	ue := s.air.State()
	if ue.Connections == 0 || (r.IMSI != "" && r.IMSI != imsi) {
		return object{"ue_list": []object{}}, nil
	}
	// A handset that has left stays in the list.
	item := object{"imsi": imsi, "registered": ue.Attached, "m_tmsi": uint32(mTMSI)}
	if ue.Connected {
		item["enb_ue_id"] = ue.Connections
	}
	if ue.Attached {
		bearer := object{"erab_id": radio.DefaultBearer, "apn": apn + ".mnc001.mcc001.gprs"}
		if a := s.o.UEAddress; a.Is4() {
			bearer["ip"] = a.String()
		} else if prefix, err := a.Prefix(64); err == nil {
			bearer["ipv6"] = prefix.Addr().String()
		}
		var dedicated []object
		for _, b := range ue.Bearers {
			dedicated = append(dedicated, object{"erab_id": b.ID})
		}
		if dedicated != nil {
			bearer["dedicated"] = dedicated
		}
		item["bearers"] = []object{bearer}
	}
	return object{"ue_list": []object{item}}, nil
}

func (s *amarisoft) ueDetach(r ueRequest) (object, error) {
	if r.IMSI != imsi || !s.air.State().Attached {
		return nil, errNoUE
	}
	s.air.Detach()
	return nil, nil
}

type bearerRequest struct {
	IMSI    string
	APN     string
	Linked  int `json:"linked_erab_id"`
	QCI     int
	GBR     map[string]int
	Filters []struct {
		Direction      string
		ID, Precedence *int
		Components     []map[string]any
	}
}

func (s *amarisoft) activateBearer(r bearerRequest) (object, error) {
	ue := s.air.State()
	switch {
	case r.IMSI != imsi || !ue.Attached:
		return nil, errNoUE
	case r.APN != apn && r.Linked != radio.DefaultBearer:
		return nil, errors.New("unknown PDN")
	case !slices.Contains(enbQCIs, r.QCI):
		return nil, fmt.Errorf("unsupported QCI %d", r.QCI)
	case len(r.Filters) == 0:
		return nil, errors.New("missing filters")
	}
	if r.QCI <= 4 || r.QCI == 65 || r.QCI == 66 {
		for _, name := range []string{"maximum_bitrate_dl", "maximum_bitrate_ul", "guaranteed_bitrate_dl", "guaranteed_bitrate_ul"} {
			if r.GBR[name] <= 0 {
				return nil, fmt.Errorf("missing gbr.%s", name)
			}
		}
	}
	var taken, precedences, ids []int
	for _, b := range ue.Bearers {
		taken = append(taken, s.precedences[b.ID]...)
	}
	bearer := radio.Bearer{QCI: r.QCI}
	for _, f := range r.Filters {
		switch {
		case !slices.Contains([]string{"dl", "ul", "both"}, f.Direction):
			return nil, errors.New("bad direction")
		case f.ID == nil || *f.ID < 0 || *f.ID > 14 || slices.Contains(ids, *f.ID):
			return nil, errors.New("bad filter id")
		case f.Precedence == nil || *f.Precedence < 0 || *f.Precedence > 254 || slices.Contains(slices.Concat(taken, precedences), *f.Precedence):
			return nil, errors.New("bad or repeated precedence")
		}
		ids, precedences = append(ids, *f.ID), append(precedences, *f.Precedence)
		for _, component := range f.Components {
			ports, err := portsOf(component)
			if err != nil {
				return nil, err
			}
			bearer.Filters = append(bearer.Filters, ports...)
		}
	}
	id, ok := s.air.AddBearer(bearer)
	if !ok {
		return nil, errors.New("no free bearer")
	}
	s.precedences[id] = precedences
	s.bearerEvent(id, true)
	return object{"erab_id": id}, nil
}

// portsOf checks one component of a packet filter, and returns the ports that it matches, if that is its kind.
func portsOf(component map[string]any) ([]radio.Filter, error) {
	if _, isAddress := component["ipv4_remote_addr"]; isAddress && component["mask"] != nil && len(component) == 2 {
		return nil, nil
	}
	for name, value := range component {
		ends, _ := value.([]any)
		switch {
		case len(component) > 1:
			return nil, errors.New("a component takes one match")
		case name == "proto_id":
			return nil, nil
		case name == "local_port" || name == "remote_port":
			ends = []any{value, value}
		case name != "local_port_range" && name != "remote_port_range":
			return nil, fmt.Errorf("unknown component %s", name)
		}
		if len(ends) == 2 {
			low, _ := ends[0].(float64)
			high, _ := ends[1].(float64)
			if 0 < low && low <= high && high <= 65535 {
				return []radio.Filter{{Remote: name[0] == 'r', Low: int(low), High: int(high)}}, nil
			}
		}
	}
	return nil, errors.New("bad component")
}

func (s *amarisoft) deactivateBearer(r ueRequest) (object, error) {
	if r.IMSI != imsi {
		return nil, errNoUE
	} else if !s.air.RemoveBearer(r.ERABID) {
		return nil, fmt.Errorf("unknown bearer %d", r.ERABID)
	}
	s.bearerEvent(r.ERABID, false)
	return nil, nil
}

func (s *amarisoft) bearerEvent(id int, activated bool) {
	s.events = append(s.events, object{"message": "eps_bearer_notification", "imsi": imsi, "apn": apn, "erab_id": id, "activated": activated})
}
