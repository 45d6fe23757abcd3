// Visits a tour's stops in order, and says each one's message there.
// A stop that cannot be reached is left out, and the tour then ends as failed.

setting name = "";

const LETTERS_A_SECOND = 15;    // the pace of speech

remember stop = 0;
remember message = "";
remember missed = "";           // why a stop was left out

state walking {
    let stops = stops_of(name);
    when stop >= stops.len() && missed == "" => done;
    when stop >= stops.len() => failed(missed);

    let leg = go_to(stops[stop]);
    message = point(stops[stop]).say;
    if leg.failed { missed = leg.reason; }
    when leg.done => presenting;
    when leg.reason == "lost" || leg.reason == "ambiguous" => failed;
    when leg.failed => skipping;
}

state presenting {
    on_enter { if message != "" { say(message); } stop += 1; }
    when seconds_in_state > message.len() / LETTERS_A_SECOND => walking;
}

state skipping {
    on_enter { say("I cannot get to the next stop, so we will leave it out."); stop += 1; }
    when true => walking;
}
