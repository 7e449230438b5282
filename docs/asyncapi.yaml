asyncapi: 3.0.0
info:
  title: careride
  version: "1"
  description: The daemon's MQTT interface, from the daemon's side. mqtt.md explains each message.
  license: {name: MIT}
defaultContentType: application/json

servers:
  local: {host: "127.0.0.1:1883", protocol: mqtt, protocolVersion: 3.1.1}

channels:
  requests:
    address: "careride/{region}/requests"
    parameters: {region: {$ref: "#/components/parameters/region"}}
    messages: {Request: {payload: {$ref: "#/components/schemas/Request"}}}
  quotes:
    address: "careride/{region}/quotes"
    parameters: {region: {$ref: "#/components/parameters/region"}}
    messages: {Quote: {payload: {$ref: "#/components/schemas/Quote"}}}
  cancellations:
    address: "careride/{region}/cancellations"
    parameters: {region: {$ref: "#/components/parameters/region"}}
    messages: {Cancellation: {payload: {$ref: "#/components/schemas/Cancellation"}}}
  changes:
    address: "careride/{region}/changes"
    parameters: {region: {$ref: "#/components/parameters/region"}}
    messages: {Change: {payload: {$ref: "#/components/schemas/Change"}}}
  fleet:
    address: "careride/{region}/fleet"
    parameters: {region: {$ref: "#/components/parameters/region"}}
    messages: {AddedVehicle: {payload: {$ref: "#/components/schemas/AddedVehicle"}}}
  dismissals:
    address: "careride/{region}/dismissals"
    parameters: {region: {$ref: "#/components/parameters/region"}}
    messages: {Dismissal: {payload: {$ref: "#/components/schemas/Dismissal"}}}
  position:
    address: "careride/{region}/vehicles/{vehicle}/position"
    parameters: {region: {$ref: "#/components/parameters/region"}, vehicle: {$ref: "#/components/parameters/vehicle"}}
    messages: {Position: {payload: {$ref: "#/components/schemas/Position"}}}
  events:
    address: "careride/{region}/vehicles/{vehicle}/events"
    parameters: {region: {$ref: "#/components/parameters/region"}, vehicle: {$ref: "#/components/parameters/vehicle"}}
    messages: {DriverEvent: {payload: {$ref: "#/components/schemas/DriverEvent"}}}
  decisions:
    address: "careride/{region}/decisions/{id}"
    parameters: {region: {$ref: "#/components/parameters/region"}, id: {$ref: "#/components/parameters/id"}}
    messages: {Decision: {payload: {$ref: "#/components/schemas/Decision"}}}
  offers:
    address: "careride/{region}/offers/{id}"
    parameters: {region: {$ref: "#/components/parameters/region"}, id: {$ref: "#/components/parameters/id"}}
    messages: {Decision: {payload: {$ref: "#/components/schemas/Decision"}}}
  route:
    address: "careride/{region}/vehicles/{vehicle}/route"
    parameters: {region: {$ref: "#/components/parameters/region"}, vehicle: {$ref: "#/components/parameters/vehicle"}}
    messages: {Route: {payload: {$ref: "#/components/schemas/Route"}}}
  alerts:
    address: "careride/{region}/alerts"
    parameters: {region: {$ref: "#/components/parameters/region"}}
    messages: {Alert: {payload: {$ref: "#/components/schemas/Alert"}}}
  errors:
    address: "careride/{region}/errors"
    parameters: {region: {$ref: "#/components/parameters/region"}}
    messages: {Error: {payload: {$ref: "#/components/schemas/Error"}}}
  texts:
    address: "careride/{region}/texts"
    parameters: {region: {$ref: "#/components/parameters/region"}}
    messages: {TextMessage: {payload: {$ref: "#/components/schemas/TextMessage"}}}
  status:
    address: "careride/{region}/status"
    parameters: {region: {$ref: "#/components/parameters/region"}}
    messages: {Status: {contentType: text/plain, payload: {$ref: "#/components/schemas/Status"}}}

operations:
  requests: {action: receive, channel: {$ref: "#/channels/requests"}, bindings: {mqtt: {qos: 1}}}
  quotes: {action: receive, channel: {$ref: "#/channels/quotes"}, bindings: {mqtt: {qos: 1}}}
  cancellations: {action: receive, channel: {$ref: "#/channels/cancellations"}, bindings: {mqtt: {qos: 1}}}
  changes: {action: receive, channel: {$ref: "#/channels/changes"}, bindings: {mqtt: {qos: 1}}}
  fleet: {action: receive, channel: {$ref: "#/channels/fleet"}, bindings: {mqtt: {qos: 1}}}
  dismissals: {action: receive, channel: {$ref: "#/channels/dismissals"}, bindings: {mqtt: {qos: 1}}}
  position: {action: receive, channel: {$ref: "#/channels/position"}, bindings: {mqtt: {qos: 1}}}
  events: {action: receive, channel: {$ref: "#/channels/events"}, bindings: {mqtt: {qos: 1}}}
  decisions: {action: send, channel: {$ref: "#/channels/decisions"}, bindings: {mqtt: {qos: 1}}}
  offers: {action: send, channel: {$ref: "#/channels/offers"}, bindings: {mqtt: {qos: 1}}}
  route: {action: send, channel: {$ref: "#/channels/route"}, bindings: {mqtt: {qos: 1, retain: true}}}
  alerts: {action: send, channel: {$ref: "#/channels/alerts"}, bindings: {mqtt: {qos: 1}}}
  errors: {action: send, channel: {$ref: "#/channels/errors"}, bindings: {mqtt: {qos: 1}}}
  texts: {action: send, channel: {$ref: "#/channels/texts"}, bindings: {mqtt: {qos: 1}}}
  status: {action: send, channel: {$ref: "#/channels/status"}, bindings: {mqtt: {qos: 1, retain: true}}}

components:
  parameters:
    region: {description: The config's region.}
    vehicle: {description: The vehicle's id.}
    id: {description: The request's id.}

  schemas:
    Id: {type: string, minLength: 1, maxLength: 64, description: "Letters, digits, single spaces and . _ : @ -"}
    Lat: {type: number, minimum: -90, maximum: 90}
    Lon: {type: number, minimum: -180, maximum: 180}
    Leg: {type: string, pattern: "^(outbound|inbound|[1-8])$"}
    Date: {type: string, format: date}
    Text: {type: string, maxLength: 1000}
    Instant: {type: string, format: date-time, pattern: '^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d[+-]\d\d:\d\d$'}
    Time: {type: string, description: "ISO 8601, local to the region without an offset; or a bare time today."}
    TimeOrEpoch: {oneOf: [{$ref: "#/components/schemas/Time"}, {type: number, description: Epoch seconds.}]}

    Quote:
      type: object
      description: A chain of legs, or a home, a destination and a time. docs/files.md says which fields go together.
      anyOf:
        - required: [legs]
        - required: [patient]
        - allOf:
            - anyOf: [{required: [lat, lon]}, {required: [address]}]
            - anyOf: [{required: [practice]}, {required: [to_lat, to_lon]}, {required: [to_address]}]
            - anyOf: [{required: [appointment]}, {required: [earliest, latest]}, {required: [pickup_time]},
                      {required: [trip, return_time]}]
      additionalProperties: false
      properties:
        id: {$ref: "#/components/schemas/Id"}
        lat: {$ref: "#/components/schemas/Lat"}
        lon: {$ref: "#/components/schemas/Lon"}
        practice: {type: string}
        appointment: {$ref: "#/components/schemas/Time"}
        earliest: {$ref: "#/components/schemas/Time"}
        latest: {$ref: "#/components/schemas/Time"}
        wheelchair: {type: boolean}
        companions: {type: integer, minimum: 0, maximum: 20}
        stay_minutes: {type: number, minimum: 0, maximum: 1440}
        name: {$ref: "#/components/schemas/Text"}
        phone: {$ref: "#/components/schemas/Text"}
        texts: {type: boolean}
        address: {$ref: "#/components/schemas/Text"}
        note: {$ref: "#/components/schemas/Text"}
        payer: {$ref: "#/components/schemas/Text"}
        patient: {$ref: "#/components/schemas/Id"}
        trip: {enum: [round, to, from]}
        to_lat: {$ref: "#/components/schemas/Lat"}
        to_lon: {$ref: "#/components/schemas/Lon"}
        to_address: {$ref: "#/components/schemas/Text"}
        pickup_time: {$ref: "#/components/schemas/Time"}
        return_time: {anyOf: [{const: on_call}, {$ref: "#/components/schemas/Time"}]}
        return_lat: {$ref: "#/components/schemas/Lat"}
        return_lon: {$ref: "#/components/schemas/Lon"}
        return_address: {$ref: "#/components/schemas/Text"}
        needs: {type: [array, string], items: {type: string}}
        boarding_minutes: {type: number, minimum: 0, maximum: 120}
        legs: {type: array, minItems: 1, maxItems: 8, items: {$ref: "#/components/schemas/ChainLeg"}}
    ChainLeg:
      type: object
      description: At most one timing. The first leg needs a time; a later one without a timing follows the stay.
      required: [from, to]
      additionalProperties: false
      properties:
        from: {$ref: "#/components/schemas/Place"}
        to: {$ref: "#/components/schemas/Place"}
        appointment: {$ref: "#/components/schemas/Time"}
        pickup_time: {$ref: "#/components/schemas/Time"}
        on_call: {type: boolean}
    Place:
      type: object
      anyOf: [{required: [lat, lon]}, {required: [address]}, {required: [practice]}]
      additionalProperties: false
      properties:
        lat: {$ref: "#/components/schemas/Lat"}
        lon: {$ref: "#/components/schemas/Lon"}
        address: {$ref: "#/components/schemas/Text"}
        practice: {type: string}
    Request:
      allOf: [{$ref: "#/components/schemas/Quote"}, {required: [id]}]
    Cancellation:
      type: object
      required: [id]
      additionalProperties: false
      properties:
        id: {$ref: "#/components/schemas/Id"}
        date: {$ref: "#/components/schemas/Date"}
    Change:
      oneOf:
        - type: object
          required: [id, type]
          oneOf: [{required: [appointment]}, {required: [pickup_time]}]
          additionalProperties: false
          properties:
            id: {$ref: "#/components/schemas/Id"}
            type: {const: move}
            appointment: {$ref: "#/components/schemas/TimeOrEpoch"}
            pickup_time: {$ref: "#/components/schemas/TimeOrEpoch"}
            date: {$ref: "#/components/schemas/Date"}
        - type: object
          description: Beside these, any field of a Request. null clears one.
          required: [id, type]
          minProperties: 3
          properties:
            id: {$ref: "#/components/schemas/Id"}
            type: {const: edit}
            date: {$ref: "#/components/schemas/Date"}
            version: {type: integer}
        - type: object
          required: [id, type]
          additionalProperties: false
          properties:
            id: {$ref: "#/components/schemas/Id"}
            type: {enum: [ready, delayed]}
            time: {$ref: "#/components/schemas/TimeOrEpoch"}
            leg: {$ref: "#/components/schemas/Leg"}
            date: {$ref: "#/components/schemas/Date"}
        - type: object
          required: [id, type, leg, state]
          additionalProperties: false
          properties:
            id: {$ref: "#/components/schemas/Id"}
            type: {const: correct}
            leg: {$ref: "#/components/schemas/Leg"}
            state: {enum: [waiting, aboard, done, no_show, cancelled, taxi]}
            vehicle: {$ref: "#/components/schemas/Id"}
            time: {$ref: "#/components/schemas/TimeOrEpoch"}
            date: {$ref: "#/components/schemas/Date"}
        - type: object
          required: [id, type, leg]
          additionalProperties: false
          properties:
            id: {$ref: "#/components/schemas/Id"}
            type: {const: taxi}
            leg: {$ref: "#/components/schemas/Leg"}
            date: {$ref: "#/components/schemas/Date"}
        - type: object
          required: [id, type, leg, vehicle]
          additionalProperties: false
          properties:
            id: {$ref: "#/components/schemas/Id"}
            type: {const: pin}
            leg: {$ref: "#/components/schemas/Leg"}
            vehicle: {type: [string, "null"]}
            date: {$ref: "#/components/schemas/Date"}
    AddedVehicle:
      type: object
      required: [type, id, seats, lat, lon, shift]
      additionalProperties: false
      properties:
        type: {const: add_vehicle}
        id: {$ref: "#/components/schemas/Id"}
        seats: {type: integer, minimum: 0}
        wheelchairs: {type: integer, minimum: 0}
        lat: {$ref: "#/components/schemas/Lat"}
        lon: {$ref: "#/components/schemas/Lon"}
        end_lat: {$ref: "#/components/schemas/Lat"}
        end_lon: {$ref: "#/components/schemas/Lon"}
        equipment: {type: array, items: {type: string}}
        shift: {type: string, description: "Opening hours, like Mo-Fr 08:00-14:00."}
        date: {$ref: "#/components/schemas/Date"}
    Dismissal:
      type: object
      required: [id]
      additionalProperties: false
      properties:
        id: {type: string, description: The alert's id.}
    Position:
      type: object
      required: [lat, lon]
      properties:
        lat: {$ref: "#/components/schemas/Lat"}
        lon: {$ref: "#/components/schemas/Lon"}
        time: {$ref: "#/components/schemas/TimeOrEpoch"}
        accuracy: {type: number, description: Metres.}
        _type: {const: location, description: "Marks OwnTracks, which has tst and acc instead."}
        tst: {type: number}
        acc: {type: number}
    DriverEvent:
      oneOf:
        - type: object
          required: [type, request, leg]
          properties:
            type: {enum: [picked_up, dropped_off, no_show]}
            request: {$ref: "#/components/schemas/Id"}
            leg: {$ref: "#/components/schemas/Leg"}
            time: {$ref: "#/components/schemas/TimeOrEpoch"}
            date: {$ref: "#/components/schemas/Date"}
            confirm: {type: boolean, description: Insists on a report that was questioned.}
        - type: object
          required: [type]
          properties:
            type: {enum: [sign_on, sign_off]}
            time: {$ref: "#/components/schemas/TimeOrEpoch"}
        - type: object
          required: [type, minutes]
          properties:
            type: {const: late}
            minutes: {type: number, minimum: 1, maximum: 720}
            time: {$ref: "#/components/schemas/TimeOrEpoch"}
        - type: object
          required: [type]
          properties:
            type: {enum: [out_of_service, in_service]}
            time: {$ref: "#/components/schemas/TimeOrEpoch"}
            date: {$ref: "#/components/schemas/Date"}
            until: {$ref: "#/components/schemas/Date"}

    Decision:
      type: object
      required: [id, status]
      properties:
        id: {$ref: "#/components/schemas/Id"}
        status: {type: string, enum: [accepted, rejected, invalid, cancelled]}
        appointment: {$ref: "#/components/schemas/Instant"}
        outbound: {$ref: "#/components/schemas/Pickup"}
        inbound: {$ref: "#/components/schemas/Pickup"}
        legs: {type: array, items: {allOf: [{$ref: "#/components/schemas/Pickup"}, {required: [leg]}]}}
        warnings:
          type: array
          items: {type: object, required: [kind, message], properties: {kind: {type: string}, message: {type: string}}}
        reason: {$ref: "#/components/schemas/Reason"}
        message: {type: string}
        conflict: {const: true, description: The edit named an older version of the booking.}
        alternatives: {type: array, maxItems: 3, items: {$ref: "#/components/schemas/Instant"}}
        candidates:
          type: array
          description: For an address that is not sure, best first.
          items:
            type: object
            required: [field, address, lat, lon, kind]
            properties:
              field: {type: string}
              address: {type: string}
              lat: {type: number}
              lon: {type: number}
              kind: {type: string, enum: [house, pin, place, care, street, village]}
        change: {type: string, description: The type of the change that this answers.}
        quote: {const: true}
      oneOf:
        - {properties: {status: {const: accepted}}, required: [legs]}
        - {properties: {status: {const: rejected}}, required: [reason, message, alternatives]}
        - {properties: {status: {const: invalid}}, required: [message]}
        - {properties: {status: {const: cancelled}}}
    Pickup:
      type: object
      required: [vehicle, pickup_from, pickup_until]
      properties:
        leg: {$ref: "#/components/schemas/Leg"}
        on_call: {const: true, description: "The window is only expected: the answer to ready gives the real one."}
        vehicle: {type: [string, "null"], description: Null while no van has the leg.}
        state: {enum: [cancelled, taxi], description: "No van of ours comes. In legs, the window is then null."}
        pickup_from: {oneOf: [{$ref: "#/components/schemas/Instant"}, {type: "null"}]}
        pickup_until: {oneOf: [{$ref: "#/components/schemas/Instant"}, {type: "null"}]}
    Reason:
      type: string
      enum: [unreachable, practice_closed, too_late, too_far_ahead, no_wheelchair_vehicle, party_too_large,
             no_equipped_vehicle, legs_overlap,
             outside_shifts, practice_congested, no_free_slot, no_capacity]
    Route:
      type: object
      required: [vehicle, date, version, stops]
      properties:
        vehicle: {$ref: "#/components/schemas/Id"}
        date: {$ref: "#/components/schemas/Date"}
        version: {type: integer, minimum: 0}
        stops: {type: array, items: {$ref: "#/components/schemas/Stop"}}
    Stop:
      type: object
      required: [kind, lat, lon, at, leave]
      properties:
        kind: {$ref: "#/components/schemas/StopKind"}
        request: {$ref: "#/components/schemas/Id"}
        leg: {$ref: "#/components/schemas/Leg"}
        lat: {$ref: "#/components/schemas/Lat"}
        lon: {$ref: "#/components/schemas/Lon"}
        at: {$ref: "#/components/schemas/Instant"}
        leave: {$ref: "#/components/schemas/Instant"}
        date: {$ref: "#/components/schemas/Date", description: "The booking's date, if it is not the route's."}
    StopKind: {type: string, enum: [start, pickup, dropoff, break, via, end]}
    Alert:
      type: object
      required: [id, kind, at, message]
      properties:
        id: {type: string}
        kind: {$ref: "#/components/schemas/AlertKind"}
        at: {$ref: "#/components/schemas/Instant"}
        message: {type: string}
        vehicle: {$ref: "#/components/schemas/Id"}
        request: {$ref: "#/components/schemas/Id"}
        leg: {$ref: "#/components/schemas/Leg"}
        date: {$ref: "#/components/schemas/Date"}
    AlertKind:
      type: string
      enum: [late, promise_broken, unassigned, no_show, on_board, overtime, silent_vehicle, stalled_vehicle,
             out_of_service, plan_conflict, slot_conflict, router_down, questioned, unconfirmed, not_called, practice_closed,
             taxi_changed, may_be_aboard, may_have_arrived, ring_driver,
             order_unmet, order_disputed, no_plan]
    Error:
      type: object
      required: [topic, message]
      properties:
        topic: {type: string, description: "Below the region's prefix, or plans/<file> for a nightly plan."}
        id: {$ref: "#/components/schemas/Id"}
        message: {type: string}
        questioned: {const: true}
    TextMessage:
      type: object
      required: [id, kind, request, date, leg, phone, text]
      properties:
        id: {type: string, description: The same if the text is heard twice.}
        kind: {enum: [reminder, changed, cancelled, late, near]}
        request: {$ref: "#/components/schemas/Id"}
        date: {$ref: "#/components/schemas/Date"}
        leg: {oneOf: [{$ref: "#/components/schemas/Leg"}, {type: "null"}]}
        phone: {type: [string, "null"], description: "E.164, or null if the booking has no mobile number."}
        text: {type: string}
    Status: {type: string, enum: [online, offline]}
