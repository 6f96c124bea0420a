<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">
  <model id="receptor">
    <notes>
      <p xmlns="http://www.w3.org/1999/xhtml">An example for eabf. A cell makes
      receptors and loses them, and takes in those that a ligand has bound. The
      measurements beside this file were simulated at the nominal values.</p>
    </notes>
    <listOfCompartments>
      <compartment id="cell" size="1" constant="true"/>
    </listOfCompartments>
    <listOfSpecies>
      <species id="free" compartment="cell" initialConcentration="10" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
      <species id="bound" compartment="cell" initialConcentration="0" hasOnlySubstanceUnits="false" boundaryCondition="false" constant="false"/>
    </listOfSpecies>
    <listOfParameters>
      <parameter id="ligand" value="1" constant="true"/>
      <parameter id="supply" value="1" constant="true"/>
      <parameter id="k_loss" value="0.05" constant="true"/>
      <parameter id="k_on" value="0.4" constant="true"/>
      <parameter id="k_in" value="0.2" constant="true"/>
    </listOfParameters>
    <listOfReactions>
      <reaction id="turnover" reversible="true">
        <listOfProducts>
          <speciesReference species="free" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><minus/>
              <ci>supply</ci>
              <apply><times/><ci>k_loss</ci><ci>free</ci></apply>
            </apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="binding" reversible="false">
        <listOfReactants>
          <speciesReference species="free" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <listOfProducts>
          <speciesReference species="bound" stoichiometry="1" constant="true"/>
        </listOfProducts>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><times/><ci>k_on</ci><ci>ligand</ci><ci>free</ci></apply>
          </math>
        </kineticLaw>
      </reaction>
      <reaction id="uptake" reversible="false">
        <listOfReactants>
          <speciesReference species="bound" stoichiometry="1" constant="true"/>
        </listOfReactants>
        <kineticLaw>
          <math xmlns="http://www.w3.org/1998/Math/MathML">
            <apply><times/><ci>k_in</ci><ci>bound</ci></apply>
          </math>
        </kineticLaw>
      </reaction>
    </listOfReactions>
  </model>
</sbml>
